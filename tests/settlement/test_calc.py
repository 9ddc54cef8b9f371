"""The array rules one by one, against the plain version and at their limits."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from settlement.calc.allocation import allocate
from settlement.calc.apportion import apportion
from settlement.calc.arrays import ABSENT, MAX_KWH, TooLargeError, ints, sum_by
from settlement.calc.losses import gross_up
from settlement.calc.market import ContractTerms, Market
from settlement.calc.money import charge_parts, price_sides, share_yen
from settlement.calc.plans import Item, Line, Plan, Plans, Submission, sheets_in_force
from tests.plain import shares as plain

KWH = st.integers(0, 4) | st.integers(0, MAX_KWH)
RANK = st.sampled_from([0, 1, 99, 999])


def all_day(values):
    return np.repeat(ints(values)[:, np.newaxis], 48, axis=1)


@given(
    st.lists(st.tuples(KWH | st.just(-3), st.lists(KWH, min_size=1, max_size=4)), max_size=4), st.booleans()
)
def test_apportioning_many_lists_at_once(lists, zeros_skip):
    lengths = ints(len(weights) for _, weights in lists)
    shares = apportion(
        totals=all_day(total for total, _ in lists),
        weights=all_day(weight for _, weights in lists for weight in weights),
        starts=lengths.cumsum() - lengths,
        zeros_skip=zeros_skip,
    )
    expected = [share for total, weights in lists for share in plain.apportion(total, weights, zeros_skip)]
    assert np.array_equal(shares, all_day(expected))
    assert shares[:, 0].sum() == sum(total for total, _ in lists)


@given(KWH, st.lists(st.tuples(RANK, RANK, KWH), min_size=1, max_size=5))
def test_allocating_by_priority(output, buyers):
    priority, sub_priority, plans = map(all_day, zip(*buyers, strict=True))
    shares = allocate(
        volumes=all_day([output]),
        source=ints([0] * len(buyers)),
        plans=plans,
        priority=priority,
        sub_priority=sub_priority,
    )
    expected = plain.by_priority(output, [(*ranks, n, plan) for n, (*ranks, plan) in enumerate(buyers)])
    assert np.array_equal(shares, all_day(expected[n] for n in range(len(buyers))))
    assert shares[:, 0].sum() == output


@given(
    st.lists(KWH, min_size=3, max_size=3), st.lists(st.tuples(st.integers(0, 2), RANK, RANK, KWH), max_size=7)
)
def test_allocating_several_sources_whose_priorities_may_change_at_noon(outputs, buyers):
    source, before, after, plans = (ints(buyer[column] for buyer in buyers) for column in range(4))
    priority = np.repeat(np.stack((before, after), axis=1), 24, axis=1)
    shares = allocate(
        volumes=all_day(outputs),
        source=source,
        plans=np.repeat(plans[:, np.newaxis], 48, axis=1),
        priority=priority,
        sub_priority=np.ones_like(priority),
    )
    for own, slot in product(set(source.tolist()), (0, 47)):
        rows = np.flatnonzero(source == own).tolist()
        expected = plain.by_priority(outputs[own], [(priority[n, slot], 1, n, int(plans[n])) for n in rows])
        assert shares[rows, slot].tolist() == [expected[n] for n in rows]


@given(st.lists(st.lists(st.sampled_from([0, 1, 20, 47, 48]), max_size=4), min_size=3, max_size=3))
def test_an_area_has_the_sheets_that_each_contract_has_alone(first_slots):
    terms = [ContractTerms(code, "demand", code) for code in "ABC"]
    market = Market.build(contracts=terms, groups={})
    sent = {
        code: [Submission(Plan.of([Line(Item.DEMAND, [n] * 48)]), first) for n, first in enumerate(slots, 1)]
        for code, slots in zip("ABC", first_slots, strict=True)
    }
    plans = Plans.in_force(market, sent)
    assert list(zip(plans.sheet_contract.tolist(), plans.kwh.tolist(), strict=True)) == [
        (contract, [plan.kwh[0, slot] * (start <= slot < stop) for slot in range(48)])
        for contract, submissions in enumerate(sent.values())
        for plan, start, stop in sheets_in_force(submissions)
    ]


@given(st.lists(st.tuples(st.integers(ABSENT, 3), st.integers(-9, 9)), max_size=6))
def test_adding_up_by_index(rows):
    sums = sum_by(ints(index for index, _ in rows), ints(value for _, value in rows), 4)
    assert sums.tolist() == [sum(value for index, value in rows if index == n) for n in range(4)]


@given(st.integers(0, 10**15), st.lists(st.integers(0, 10**17), min_size=1, max_size=5))
def test_shares_of_money_add_up_and_are_within_a_yen(yen, weights):
    shares, whole = share_yen(yen, weights), sum(weights)
    assert sum(shares) == yen
    assert all(abs(s * whole - yen * w) < max(whole, 1) for s, w in zip(shares, weights, strict=True))


def test_no_rule_wraps_round_silently():
    huge, first = all_day([2**60]), ints([0])
    with pytest.raises(TooLargeError):
        apportion(totals=all_day([8]), weights=huge, starts=first, zeros_skip=False)
    with pytest.raises(TooLargeError):
        gross_up(wh=huge, owner=first, voltage=first, loss_rates=ints([0, 0, 0]), owners=1)
    with pytest.raises(TooLargeError):  # Even at no price, the kWh must add up.
        price_sides(sides_kwh=np.stack((huge, huge), axis=1), prices_sen=all_day([0, 0]))


def test_a_line_that_needs_no_rounding_pays_for_no_other_lines():
    parts = charge_parts(kwh=[48_000, 960, 9_600], sen=[96_000_000, 687_020, 6_868_600], tax_rate=10_000)
    assert parts == [(48_000, 960_000, 96_000), (960, 6_870, 687), (9_600, 68_686, 6_868)]
    parts = charge_parts(kwh=[1, 1, 1], sen=[100_000_000, 1_560, 1_470], tax_rate=10_000)
    assert parts == [(1, 1_000_000, 100_000), (1, 15, 2), (1, 15, 1)]
