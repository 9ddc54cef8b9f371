"""Figures that are dated later than anyone can know them get a note, and are stored all the same."""

from datetime import date, timedelta

import pytest

from settlement.vocabulary import slot_start
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.world import SLOT_HEADINGS, flat, import_text

TODAY = date(2026, 7, 1)


@scene_fixture
def master(db):
    import_text(*tiny.MASTER)


def notes(headings, row, day, slot=47, figures=None):
    text = f"{headings},{SLOT_HEADINGS}\n{row.format(day)},{figures or flat(1)}\n"
    outcome = import_text(text, now=slot_start(TODAY, slot))
    assert outcome.change
    return [str(note) for note in outcome.notes]


@pytest.mark.parametrize(
    ("headings", "row", "ahead"),
    [
        ("point,date,quality", "01,{},final", 0),
        ("point,date,quality", "P,{},estimate", 0),
        ("group,date,kind", "G1,{},", 0),
        ("area,date,side,status", "tokyo,{},shortage,final", 0),
        ("contract,date,market,side", "G,{},spot,sale", 1),
        ("date,spot_area", "{},tokyo", 1),
    ],
)
def test_the_day_after_the_last_that_can_be_known_gets_a_note(master, headings, row, ahead):
    last = TODAY + timedelta(days=ahead)
    assert notes(headings, row, last) == []
    (note,) = notes(headings, row, last + timedelta(days=1))
    assert note.startswith(f"1.csv, row 2: This row is dated {last + timedelta(days=1)}")


def test_todays_readings_may_fill_only_the_slots_that_have_begun(master):
    so_far = ",".join(["1"] * 20 + [""] * 28)
    assert notes("point,date,quality", "01,{},final", TODAY, 19, so_far) == []
    assert "have not begun" in notes("point,date,quality", "02,{},final", TODAY, 18, so_far)[0]


def test_plans_are_meant_to_be_ahead(master):
    assert notes("seller,buyer,date", "G,K,{}", date(2027, 7, 1)) == []
