"""The sharing rules, and the part that stays with the holder."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.catalogue import CATALOGUE
from settlement.calc.arrays import ints
from settlement.calc.members import AS_ALONE, BY_CAUSE, BY_LOAD, Members, netted_prices
from settlement.formats.reports.statement_words import notes
from settlement.models import DayResult
from settlement.queries.bases import Basis
from settlement.queries.chains import chain
from settlement.queries.charges import Account, charge_lines
from settlement.queries.statements import statement
from settlement.queries.verifying import Verifier
from tests.random_market import ORIGIN
from tests.settlement.scene import DAY, demand, open_market, parties, plans, purchase, readings, spot, table
from tests.support import small_area
from tests.support.world import import_text, settle

RULES = (BY_CAUSE, BY_LOAD, AS_ALONE)
kwh = st.integers(0, 5) | st.integers(0, 10**6)
member = st.tuples(st.none() | kwh, kwh)  # Its plan, if it has a line, and its load.
swing = st.integers(-(10**6), 10**6) | st.integers(-3, 3)
# The members, what else moves the contract's actual volume, and its rule.
contract = st.tuples(st.lists(member, min_size=2, max_size=5), swing, st.sampled_from(RULES))


def shared(contracts, correction):
    """Returns the volumes of one slot, each row's imbalance, and where each contract begins."""
    rows = [
        (plan or 0, load, plan is not None, sum((p or 0) - n for p, n in members) + other + correction, rule)
        for members, other, rule in contracts
        for plan, load in members
    ]
    *columns, rules = zip(*rows, strict=True)
    plan, load, has_line, imbalance = (np.array(column)[:, np.newaxis] for column in columns)
    starts = ints(np.cumsum([0, *(len(members) for members, _, _ in contracts[:-1])]))
    volumes = Members(starts=starts, plan=plan, load=load, has_line=has_line).volumes(
        imbalance=imbalance, correction=np.full_like(imbalance, correction), rules=list(rules)
    )
    return volumes, imbalance, starts


@settings(max_examples=100, deadline=None)
@given(st.lists(contract, min_size=1, max_size=3), swing)
def test_shares_add_up_and_owe_nothing_to_the_holders_trades(contracts, correction):
    volumes, imbalance, starts = shared(contracts, correction)
    assert np.array_equal(np.add.reduceat(volumes.share, starts), imbalance[starts])
    uncorrected = shared(contracts, 0)[0]
    assert np.array_equal(np.delete(volumes.share, starts), np.delete(uncorrected.share, starts))
    assert np.array_equal(volumes.netted, uncorrected.netted)


@settings(max_examples=100, deadline=None)
@given(st.lists(member, min_size=1, max_size=4), kwh, swing, swing, st.sampled_from([BY_CAUSE, AS_ALONE]))
def test_a_perfect_forecast_costs_nothing(others, load, other, correction, rule):
    assert shared([([*others, (load, load)], other, rule)], correction)[0].share[-1] == 0


@settings(max_examples=100, deadline=None)
@given(st.lists(st.tuples(kwh, kwh), min_size=2, max_size=5), st.integers(0, 20_000), st.integers(0, 5000))
def test_nobody_pays_more_than_alone_and_the_benefit_is_handed_out(members, surplus, spread):
    volumes = shared([(members, 0, AS_ALONE)], 0)[0]
    gap = ints(plan - load for plan, load in members)
    assert volumes.share[:, 0].tolist() == gap.tolist()
    published = np.array([[surplus + spread], [surplus]])
    own = netted_prices(prices_sen=published, kwh=abs(volumes.share), netted=volumes.netted)[:, :, 0]
    pays = -gap * np.where(gap < 0, own[:, 0], own[:, 1])
    assert (pays <= -gap * np.where(gap < 0, *published[:, 0])).all()
    billed = -gap.sum() * published[int(gap.sum() > 0), 0]
    assert 0 <= pays.sum() - billed <= abs(gap).sum()  # Less than a sen for each kWh is rounded away.


def settle_group(rule, *, bought, lines=None):
    """The gaps are +10, -30 and -10. A shortage costs 12 yen, and a surplus brings 8."""
    open_market(retailers=["LA"])
    points = table("supply_points", *((f"S{m}", m, "high", "LA", m, ORIGIN, "") for m in ("M1", "M2")))
    import_text(parties("M1", "M2"), points, f"contract,sharing_rule\nLA,{rule}\n")
    lines = [demand(100), demand(100, "M1"), demand(100, "M2")] if lines is None else lines
    import_text(
        plans(LA=[*lines, purchase("JSPT3", 300)]),
        spot("LA", "purchase", bought),
        readings(SLA=90, SM1=130, SM2=110),
        small_area.prices("12", "8", DAY),
    )
    return settle("tokyo", DAY)


def net_yen_a_slot(run):
    lines = {line.account.member: line for line in charge_lines(run.days.all())}
    whole = lines.pop("")
    parts = np.sum([(*line.shortage, *line.surplus) for line in lines.values()], axis=0)
    assert parts.tolist() == [*whole.shortage, *whole.surplus]
    return [round((lines[m].shortage.yen - lines[m].surplus.yen) / 48, 1) for m in ("PLA", "M1", "M2")]


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("rule", "bought", "yen"),
    [
        (BY_CAUSE, 300, [0, 276, 84]),
        (BY_CAUSE, 200, [1200, 276, 84]),
        (BY_CAUSE, 400, [-920, 276, 84]),  # The contract has a surplus of 70 kWh.
        (BY_LOAD, 200, [1308, 132, 120]),
        (AS_ALONE, 300, [-100.1, 344.1, 116]),
    ],
)
def test_the_examples_of_the_docs(rule, bought, yen):
    run = settle_group(rule, bought=bought)
    assert net_yen_a_slot(run) == yen
    assert Verifier(CATALOGUE.extra).problems(run) == []
    account = Account("LA", "PLA", "M1")
    own = statement(Basis.of_run(run), account)
    assert own.total.shortage_sen // 100 == own.amounts.shortage.yen
    assert chain(run, account, DAY, 1, parties=["M1"]).sides[0].sen * 48 == own.total.shortage_sen
    assert ([span.rule for span in own.sharing], own.kept, own.shares) == ([rule], None, [])
    told = " ".join(notes(statement(Basis.of_run(run), Account("LA", "PLA"))))
    assert ("a shortage of 4,800 kWh (57,600 yen)" in told) == (bought == 200)


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("lines", "yen"),
    [([], [360, 0, 0]), ([demand(190), demand(110, "M2")], [156, 204, 0])],
    ids=["no demand line", "a member without a line"],
)
def test_plans_that_leave_members_out(lines, yen):
    assert net_yen_a_slot(settle_group(BY_CAUSE, bought=300, lines=lines)) == yen


@pytest.mark.django_db
def test_a_new_rule_moves_the_shares_of_new_runs_only():
    first = settle_group(BY_CAUSE, bought=300)
    import_text(f"contract,effective_from,sharing_rule\nLA,{DAY},by_load\n")
    second = settle("tokyo", DAY)
    assert (net_yen_a_slot(first), net_yen_a_slot(second)) == ([0, 276, 84], [108, 132, 120])
    assert [Verifier(CATALOGUE.extra).problems(run) for run in (first, second)] == [[], []]
    settle("tokyo", DAY)
    assert DayResult.objects.count() == 2
