"""Readings of unknown points are set aside, and count once the points are added."""

from datetime import timedelta

import numpy as np
import pytest
from django.db import transaction
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR, Actor
from settlement.file_store import store
from settlement.formats.layouts import METERS
from settlement.formats.records import NOT_GIVEN, Edition, Records
from settlement.models import SupplyPoint, UnknownPoint
from settlement.operations.importing import Import
from settlement.operations.withdrawing import withdraw_change
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.series import Readings
from settlement.queries.verifying import Verifier
from tests.settlement.formats.messages import loop, message, tags, usage
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.tiny import DAY
from tests.support.world import SLOT_HEADINGS, flat, import_text, settle

TOKYO = Actor("tokyo clerk", areas=frozenset({"tokyo"}))
NEXT_DAY = DAY + timedelta(days=1)


@scene_fixture
def market(db):
    import_text(*tiny.everything())


pytestmark = pytest.mark.usefixtures("market")


def meters(*rows):
    return f"point,date,quality,{SLOT_HEADINGS}\n" + "".join(
        f"{p},{d},{q},{flat(n)}\n" for p, d, q, n in rows
    )


def importing(actor=OPERATOR):
    return Import(actor=actor, now=timezone.now(), catalogue=CATALOGUE).setting_aside()


def reading(*texts, actor=OPERATOR):
    return importing(actor).add_files([store(f"{n}.csv", [text.encode()]) for n, text in enumerate(texts)])


def send(*texts, actor=OPERATOR):
    return reading(*texts, actor=actor).commit()


def supply(point="77", contract="L", first="2020-01-01"):
    heading = "supply_point,name,voltage,contract,retailer,valid_from,valid_to"
    return f"{heading}\n{point},Home,high,{contract},2,{first},\n"


def withdraw(outcome):
    withdraw_change(
        outcome.record.number, actor=OPERATOR, now=timezone.now(), reason="x", catalogue=CATALOGUE
    )


def in_force(point="77", area="tokyo", day=DAY, as_of=None):
    return Readings(area, day, as_of or latest_number()).best({point: 0})[0][0].tolist()


def work_list():
    return list(UnknownPoint.objects.order_by("point").values_list("point", "areas", "wh"))


def notes(outcome):
    return "\n".join(map(str, outcome.notes))


def test_unless_it_is_asked_for_an_unknown_point_refuses_the_file():
    with pytest.raises(Refused, match="no plant or supply point"):
        import_text(meters(("77", DAY, "final", 1)))


def test_the_known_rows_count_and_each_slot_of_the_others_is_added_up_once():
    rows = ("01", NEXT_DAY, "final", 3), ("77", DAY, "estimate", 9), ("77", DAY, "final", "0.001")
    text = meters(*rows, ("77", NEXT_DAY, "estimate", 1))
    assert reading(text).preview().set_aside == (1, 48_048)
    assert work_list() == []
    outcome = send(text)
    assert "Unknown points set aside: 1, with 48.048 kWh (77)" in notes(outcome)
    assert [(count.kind, count.added) for count in outcome.counts.values()] == [
        ("meters", 1),
        ("set_aside", 3),
    ]
    assert in_force("01", day=NEXT_DAY) == [3000] * 48
    assert work_list() == [("77", "tokyo", 48_048)]
    assert send(text).change is None
    assert work_list() == [("77", "tokyo", 48_048)]


def test_they_count_once_the_point_is_added_and_earlier_runs_still_verify():
    sent = send(meters(("77", DAY, "final", 2)))
    before = settle("tokyo", DAY)
    added = import_text(supply())
    assert "count: 77. They have 96 kWh" in notes(added)
    after = settle("tokyo", DAY)
    assert [run.charges.get(contract="L").shortage_kwh for run in (before, after)] == [240, 336]
    assert work_list() == []
    withdraw(sent)
    assert in_force() == [-1] * 48
    assert [Verifier(CATALOGUE.extra).problems(run) for run in (before, after)] == [[], []]


def test_a_withdrawn_point_is_listed_again_and_can_be_added_in_another_area():
    send(meters(("01", DAY, "final", 60), ("77", DAY, "final", 2)))
    withdraw(import_text(supply()))
    assert work_list() == [("77", "tokyo", 96_000)]
    import_text(supply(contract="K"))
    assert (in_force(area="kansai"), work_list()) == ([2000] * 48, [])


def test_a_point_that_is_added_while_the_file_is_being_stored_gets_its_readings():
    slow = reading(meters(("77", DAY, "final", 2)))
    checked = slow.check()
    import_text(supply())
    slow.commit(checked=checked)
    assert (in_force(), work_list()) == ([2000] * 48, [])


def test_a_clerks_readings_never_count_in_an_area_that_is_not_theirs():
    send(meters(("77", DAY, "final", 2)), actor=TOKYO)
    assert "does not have their area" in notes(import_text(supply(contract="K")))
    assert in_force(area="kansai") == [-1] * 48
    with pytest.raises(Refused, match="not one of your areas"):
        send(meters(("77", DAY, "final", 2)), actor=TOKYO)


def test_a_supply_point_number_tells_its_area():
    kansai = "06" + "1" * 20
    send(meters(("01", DAY, "final", 60), (kansai, DAY, "final", 1)))
    assert work_list() == [(kansai, "kansai", 48_000)]


def test_readings_before_the_points_period_are_pointed_out():
    send(meters(("77", DAY, "final", 2)))
    assert "outside their period" in notes(import_text(supply(first=NEXT_DAY)))


def test_lost_zeros_still_refuse_and_look_alikes_and_a_file_of_strangers_are_pointed_out():
    with pytest.raises(Refused, match="lost its leading zeros"):
        send(meters(("1", DAY, "final", 2)))
    said = notes(send(meters(*((code, DAY, "final", 2) for code in ("O2", "p", "001", "77")))))
    assert "look like known ones: 001 (01), O2 (02), p (P)." in said
    assert "0.csv: None of the points in this file is known" in said


def test_a_key_given_twice_is_refused_as_for_a_known_point():
    with pytest.raises(Refused, match="same key"):
        send(meters(("77", DAY, "final", 2), ("77", DAY, "final", 3)))


def test_a_long_table_and_a_large_file_set_rows_aside_too(monkeypatch):
    long = "point,date,quality,slot,kwh\n" + "".join(f"78,{DAY},final,{n},1\n" for n in range(1, 49))
    assert send(long).set_aside == (1, 48_000)
    monkeypatch.setattr("settlement.formats.reading.tables.FAST_FROM_BYTES", 0)
    assert send(meters(("01", DAY, "final", 1), ("77", DAY, "final", 2))).set_aside == (1, 96_000)
    assert in_force("01") == [1000] * 48


def test_of_two_revisions_in_xml_the_higher_counts_whichever_came_last():
    for revision, kwh, part in ((1, 20, None), (0, 10, 4)):
        xml = message(tags(JP06112="2", JP06401="202607"), loop(10, usage("77", kwh, part)))
        outcome = (
            importing().add_files([store(f"W5121020260801{revision:02}00000.xml", [xml.encode()])]).commit()
        )
        assert outcome.set_aside.points == 1
    assert "only the receiver's part was set aside: 77" in notes(outcome)
    import_text(supply())
    assert in_force() == [20_000] * 48


SENDING = st.tuples(st.just("send"), st.integers(1, 2), st.sampled_from([(0, 48), (0, 24), (12, 48), None]))
STEPS = st.one_of(SENDING, st.just(("toggle",)), st.tuples(st.just("withdraw"), st.integers(0, 3)))


@settings(max_examples=20, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(STEPS, min_size=3, max_size=8))
def test_in_any_order_the_readings_are_those_of_a_point_that_was_always_known(steps):
    """01 is always known, and is sent the same figures as 77, which comes and goes."""
    with transaction.atomic():
        sent, history = [], {}
        for step, *details in [*steps, ("add",)]:
            row = SupplyPoint.in_force().filter(supply_point="77").first()
            if step == "send":
                wh, slots = details
                values = np.full((2, 48), NOT_GIVEN)
                values[:, slice(*slots or (48,))] = wh
                rows = [(point, NEXT_DAY, "final") for point in ("01", "77")]
                records = Records(METERS, "", rows, values=values, edition=slots and Edition(()))
                sent.append(importing().add_records([records]).commit())
            elif step == "withdraw":
                for outcome in sent[details[0] :][:1]:
                    withdraw(sent.pop(sent.index(outcome)))
            elif row is None:
                import_text(supply())
            elif step == "toggle":
                importing().withdraw([row]).commit()
            history[latest_number()] = in_force(day=NEXT_DAY)
            if SupplyPoint.in_force().filter(supply_point="77").exists():
                assert (in_force(day=NEXT_DAY), work_list()) == (in_force("01", day=NEXT_DAY), [])
        assert history == {number: in_force(day=NEXT_DAY, as_of=number) for number in history}
        transaction.set_rollback(True)
