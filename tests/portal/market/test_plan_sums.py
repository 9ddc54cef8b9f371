"""No sum, and no difference between two sums, tells of fewer than three parties."""

import pytest
import time_machine

from portal.catalogue import CATALOGUE
from portal.workflows.plans.submissions import submit_files
from pricing.queries.market.exports import market_file
from settlement.actors import OPERATOR
from settlement.file_store import store
from settlement.operations.withdrawing import withdraw_change
from tests.portal.market.scene import DAY, PLANTS, at, count, plans, shown
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("parties")
EARLY, AFTERWARDS = at(-1, 9), at(1, 9)


def sums(total, now=AFTERWARDS):
    found = shown(now).totals[total]
    return found.next_day_plans, found.gate_closure_plans


def submit(party, now, **kwh):
    with time_machine.travel(now, tick=False):
        user = make_user(f"{party}-{now:%d%H}", staff=[party])
        submit_files(user, [store("plan.csv", [plans(**kwh).encode()])], now=now)


def test_sums_appear_at_the_deadline_and_at_gate_closure():
    import_text(plans(LA=100, LB=20, LC=3), now=EARLY)
    moments = at(-1, 11, 59), at(-1, 12), at(-1, 22, 59), at(-1, 23), at(0, 9, 30)
    counts = [tuple(count(one.kw) for one in sums("demand", now)) for now in moments]
    assert counts == [(0, 0), (48, 0), (48, 0), (48, 1), (48, 22)]
    assert [one.kw for one in sums("demand")] == [[246] * 48] * 2


def test_parties_are_counted_slot_by_slot_and_not_by_their_contracts():
    import_text(plans(LA=100, LA2=50, LB=20, LC=[3, 0, 3]), now=EARLY)
    for one in sums("demand"):
        assert (one.kw[:3], one.withheld_slots) == ([346, None, 346], [2])


def test_solar_and_wind_are_withheld_where_the_rest_would_be_one_partys():
    import_text(plans(SA=1, SB=2, SC=[4, 4, 4, 0], TA=[0, 10], TB=[0, 0, 20], TC=[0, 0, 40]), now=EARLY)
    assert sums("generation")[0].kw[:4] == [14, 34, 154, 146]
    assert sums("solar_wind")[0].kw[:4] == [14, None, 14, None]


def test_a_revision_shows_only_where_three_parties_revised(sign_in):
    import_text(plans(LA=100, LB=20, LC=3), now=EARLY)
    submit("A", at(-1, 18), LA=[100, 110])
    submit("B", at(-1, 18), LB=[20, 20, 21])
    submit("C", at(0, 0, 15), LC=[3, 3, 3, 4])
    next_day, closed = sums("demand")
    assert next_day.kw == [246] * 48
    assert (closed.kw[:4], closed.carried_over_slots) == ([246, 246, 246, 270], [2, 3])
    rows = {row[2:4]: row[5:9] for row in market_file(shown(AFTERWARDS))}
    assert rows["demand", "gate_closure_plans_status"] == (None, "carried_over", "carried_over", None)
    with time_machine.travel(AFTERWARDS, tick=False):
        page = sign_in(make_user("clerk", clerk=["tokyo"])).get(f"/market/tokyo/{DAY}/").text
    assert (page.count("<td>* 0.2</td>"), page.count("A sum marked *")) == (2, 1)


def test_solar_at_night_is_zero_and_no_gap():
    import_text(plans(SA=[0, 1], SB=[0, 2], SC=[0, 4], TA=10, TB=20, TC=40), now=EARLY)
    assert sums("solar_wind")[0].kw[:2] == [0, 14]


def test_the_page_says_why_solar_and_wind_have_no_sum(sign_in):
    import_text(plans(TA=10, TB=20, TC=40), now=EARLY)
    with time_machine.travel(AFTERWARDS, tick=False):
        page = sign_in(make_user("clerk", clerk=["tokyo"])).get(f"/market/tokyo/{DAY}/").text
    assert page.count("registered as solar or wind") == 1


def test_a_late_first_plan_is_not_given_away():
    import_text(plans(LA=100, LB=20, LC=3), now=EARLY)
    submit("D", at(-1, 13), LD=7)
    assert [set(one.kw) for one in sums("demand")] == [{246}, {246}]
    assert [len(one.carried_over_slots) for one in sums("demand")] == [0, 48]


def test_plans_that_a_clerk_loads_late():
    import_text(plans(LA=100, LB=20, LC=3), now=at(-1, 13))
    import_text(plans(TA=1, TB=2, TC=4), now=at(1, 8))
    assert [set(one.kw) for one in sums("demand")] == [{246}, {246}]
    assert [set(one.kw) for one in sums("generation")] == [{None}, {14}]


def test_a_correction_is_held_against_what_was_shown_before_it():
    import_text(plans(LA=100, LB=20, LC=3), now=at(0, 8))
    import_text(plans(LD=7), now=at(0, 9))
    assert sums("demand")[1].kw == [246] * 21 + [260] * 27
    import_text(plans(LA=101, LB=21, LD=8), now=at(1, 8))
    assert set(sums("demand")[1].kw) == {266}


def test_a_withdrawal_is_a_correction_too_and_its_figures_are_not_carried_over():
    import_text(plans(LA=100, LB=20, LC=3), now=EARLY)
    number = import_text(plans(LD=7), now=EARLY).change.number
    assert set(sums("demand")[0].kw) == {260}
    withdraw_change(number, actor=OPERATOR, now=at(1, 8), reason="Wrong day", catalogue=CATALOGUE)
    assert [set(one.kw) for one in sums("demand")] == [{None}, {None}]


def test_marking_one_more_plant_as_wind_does_not_give_its_plan():
    import_text(plans(SA=1, SB=2, SC=4, TA=10, TB=20, TC=40, TD=80), now=EARLY)
    assert set(sums("solar_wind")[0].kw) == {14}
    import_text(f"{PLANTS}\nTD,Plant,BD,2020-01-01,,wind\n", now=at(1, 8))
    assert (set(sums("solar_wind")[0].kw), set(sums("generation")[0].kw)) == ({14}, {314})


def test_a_participant_has_no_sums(participant_mode):
    import_text(plans(LA=100, LB=20, LC=3), now=EARLY)
    assert [set(one.kw) for one in sums("demand")] == [{None}, {None}]
