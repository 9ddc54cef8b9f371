from datetime import date

import pytest
from django.utils import timezone

from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR
from settlement.file_store import store
from settlement.operations.importing import Import
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.series import Readings
from tests.settlement.formats.files import notes, refusal, rows_of, zipped
from tests.settlement.formats.messages import final_usage, meter, one_day, one_slot, usage
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

MISSING = -1


@scene_fixture
def market(db):
    import_text(*tiny.MASTER)


def daily(revision, figures):
    return f"W40120202607010000{revision:02}00", one_day("01", figures)


def final(revision, *points, part=1, read_on="20260801"):
    return f"W51210{read_on}{revision:02}{part:05}", final_usage(*points)


def send(*files):
    """Each as the TSOs deliver it: a ZIP that holds one XML."""
    stored = [store(f"{name}.zip", [zipped({f"{name}.xml": xml})]) for name, xml in files]
    return Import(actor=OPERATOR, now=timezone.now(), catalogue=CATALOGUE).add_files(stored).commit()


def in_force(quality, point="01"):
    partition = getattr(Readings("tokyo", tiny.DAY, latest_number()), quality)
    return partition.read({point: 0})[0].tolist()


def test_a_points_meters_are_added_and_one_missing_makes_the_slot_missing():
    meters = [meter("01", 1.5), meter("01", 2, control="2"), meter("02", None), meter("02", 2, control="2")]
    rows = rows_of(one_slot(3, *meters, meter("03", 0.25, tag="JP06125")))
    assert [(row[0], row[2], row[5]) for row in rows] == [
        ("01", "estimate", 3500),
        ("02", "estimate", MISSING),
        ("03", "estimate", 250),
    ]


def test_final_usage_is_the_allocated_share_under_partial_supply():
    content = final_usage(
        usage("01", 10, days=("20260630", "20260701")), usage("02", 10, 4), usage("03", 1, withheld=1)
    )
    assert [(*row[:3], *set(row[3:])) for row in rows_of(content)] == [
        ("01", date(2026, 6, 30), "final", 10_000),
        ("01", tiny.DAY, "final", 10_000),
        ("02", tiny.DAY, "final", 4000),
    ]
    assert notes(content) == ["file: The file gives no readings for 03."]
    assert set(rows_of(final_usage(usage("01", None)))[0][3:]) == {MISSING}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (one_slot(1, meter("01", 1), meter("01", 2)), "The slot is given twice"),
        (one_day("01", [1, 2]).replace(">02<", ">01<"), "The slot is given twice"),
        (final_usage(usage("01", 1), usage("01", 2)), "The slot is given twice"),
        (one_slot(49, meter("01", 1)), "between 1 and 48"),
        (one_slot(1, meter("01", -1)), "must not be negative"),
        (one_slot(1, meter("01", 1)).replace("JP06123", "JP06124"), "The tag is missing"),
    ],
    ids=range(6),
)
def test_a_wrong_meter_file_is_refused(content, said):
    assert said in refusal(content)


def test_a_flagged_reading_stays_missing_until_a_later_file_fills_that_slot(market):
    send(daily(0, [5, None, None, *[5] * 45]))
    assert in_force("estimate")[:4] == [5000, MISSING, MISSING, 5000]
    send(("W401102026070100300100", one_slot(2, meter("01", 7))))
    assert in_force("estimate") == [5000, 7000, MISSING, *[5000] * 45]
    assert set(in_force("final")) == {MISSING}


def test_one_slot_files_of_one_call_make_up_the_day(market):
    send(
        *((f"W4011020260701{n // 2:02}{n % 2 * 3}00000", one_slot(n + 1, meter("01", n))) for n in range(48))
    )
    assert in_force("estimate") == list(range(0, 48_000, 1000))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("is_one_call", [True, False])
def test_the_higher_revision_wins_in_whatever_order_they_come(market, order, is_one_call):
    files = [daily(0, [1] * 48), daily(1, [2] * 48), final(0, usage("01", 3)), final(2, usage("01", 4))][
        ::order
    ]
    for call in [files] if is_one_call else [[file] for file in files]:
        send(*call)
    assert (set(in_force("estimate")), set(in_force("final"))) == ({2000}, {4000})


def test_an_old_revision_says_that_it_changed_nothing(market):
    send(final(1, usage("01", 4)))
    outcome = send(final(0, usage("01", 3)))
    assert outcome.change is None
    assert "A later revision" in str(outcome.notes[0])


def test_a_revision_that_flags_a_reading_takes_it_away(market):
    send(daily(1, [None, *[2] * 47]), daily(0, [1] * 48))
    assert in_force("estimate")[:2] == [MISSING, 2000]


def test_parts_add_up_and_sending_them_again_changes_nothing(market):
    parts = final(0, usage("01", 3)), final(0, usage("02", 4), part=2)
    assert send(*parts).counts["meters"].added == 2
    assert (in_force("final")[0], in_force("final", "02")[0]) == (3000, 4000)
    assert send(*parts).change is None


def test_parts_of_one_revision_that_disagree_are_refused(market):
    with pytest.raises(Refused, match="with different data"):
        send(final(0, usage("01", 3)), final(0, usage("01", 4), part=2))
