"""An import's figures are compared with what is known."""

from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone, translation

from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR, Actor
from settlement.calc.doubts import NOTICEABLE_KWH, Given, Known, against_earlier_days
from settlement.calc.likeness import Pattern
from settlement.file_store import store
from settlement.operations.doubts import notes, samples
from settlement.operations.importing import Import
from tests.support import tiny
from tests.support.figures import FAULTS, SHOP, SLOT, WEEK_BEFORE, load, plans, prices, readings, with_fault
from tests.support.snapshots import scene_fixture
from tests.support.tiny import DAY
from tests.support.world import import_paths, import_text

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WEEK = {day: load(day) for day in WEEK_BEFORE}
GENERATION = "G,{},generation,G1,P"
SUN = np.clip(np.sin((SLOT - 11) / 26 * np.pi), 0, None) * 500


@scene_fixture
def market(db):
    import_text(*tiny.MASTER)


def doubts(*contents, actor=OPERATOR):
    files = [store(f"{number}.csv", [content.encode()]) for number, content in enumerate(contents, 1)]
    importing = Import(actor=actor, now=timezone.now(), catalogue=CATALOGUE).add_files(files)
    importing.check()
    return [note for note in importing.outcome.notes if note.is_doubt]


def said(*contents, **options):
    return [(note.params["doubt"], note.params.get("known")) for note in doubts(*contents, **options)]


def of_plant(days):
    return readings(days, ["P"])


def of_both_points(days):
    return readings({day: figures / 2 for day, figures in days.items()}, ["01", "02"])


@pytest.mark.parametrize(
    ("stored", "sent", "known"),
    [
        (readings(WEEK), readings, notes.EARLIER_DAYS),
        (readings({DAY - timedelta(days=1): SHOP}), readings, notes.EARLIER_DAYS),
        (readings({DAY - timedelta(days=21): SHOP}), readings, notes.EARLIER_DAYS),
        (readings({DAY: load(seed=1)}), readings, notes.REPLACED),
        (readings({DAY: load()}, quality="estimate"), readings, notes.OTHER_QUALITY),
        (plans({DAY: SHOP}, GENERATION), of_plant, notes.GENERATION_PLAN),
        (plans({DAY: SHOP}), of_both_points, notes.DEMAND_PLAN),
        (prices({DAY: load()}), prices, notes.REPLACED),
        (prices({DAY: load()}, "preliminary"), prices, notes.OTHER_STATUS),
        (prices(WEEK), prices, notes.EARLIER_DAYS),
        (plans({DAY: 10 * load()}), lambda days: plans({DAY: 10 * days[DAY]}), notes.REPLACED),
        (
            plans(dict.fromkeys(WEEK, 10 * SHOP)),
            lambda days: plans({DAY: 10 * days[DAY]}),
            notes.EARLIER_DAYS,
        ),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_each_fault_of_one_day_is_pointed_out_and_the_sound_day_is_not(market, stored, sent, known):
    import_text(stored)
    faults = [
        fault for fault in FAULTS if not (sent is prices and fault == "x1000")
    ]  # Above the highest price.
    found = {fault: said(sent({DAY: with_fault(load(), fault)})) for fault in ("", *faults)}
    assert found == {"": []} | {fault: [(fault, known)] for fault in faults}


def test_a_note_names_the_first_row_and_counts_the_others(market):
    import_text(readings(WEEK, ["01", "02"]))
    sound, in_kw = readings({DAY: load()}, ["P"]), readings({DAY: 2 * load()}, ["01", "02"])
    (note,) = doubts(sound, in_kw)
    assert str(note) == (
        "2.csv, row 2: The figures of 01 on 2026-07-01 are about 2 times those of earlier days. "
        "They may be kW, where kWh per half hour is expected. Such rows in this file: 2."
    )
    with translation.override("ja"):
        assert "それ以前の日の数値の約2倍です。30分ごとのkWhではなく、kWの可能性があります。" in str(note)


def test_the_same_call_supplies_earlier_days_and_plans(market):
    assert said(readings(WEEK | {DAY: 1000 * load()})) == [("x1000", notes.EARLIER_DAYS)]
    assert said(plans({DAY: SHOP}, GENERATION), of_plant({DAY: 2 * load()})) == [
        ("x2", notes.GENERATION_PLAN)
    ]


def test_some_of_a_contracts_points_are_doubted_only_for_exceeding_its_plan(market):
    import_text(plans({DAY: SHOP}))
    assert said(readings({DAY: load() / 2})) == []
    assert said(readings({DAY: load() * 600})) == [("x1000", notes.DEMAND_PLAN)]


def test_a_loss_rate_that_looks_like_a_fraction_is_pointed_out(market):
    rate = "area,voltage,percent,valid_from\ntokyo,low,{},{}-04-01\n".format
    import_text(rate("50", 2020))
    assert said(rate("0.5%", 2020)) == [("/100", notes.REPLACED)]
    assert said(rate("0.5%", 2026)) == [("/100", notes.EARLIER_RATE)]
    assert said(rate("7.1", 2026)) == []


def test_a_new_holder_learns_nothing_of_the_former_ones_plans(market):
    sold = (
        f"contract,party,kind,area,valid_from,valid_to,effective_from\nL,3,demand,tokyo,2020-01-01,,{DAY}\n"
    )
    import_text(sold, plans(WEEK))
    holder, sent = Actor("new", parties=frozenset("3"), keeps_own_books=True), plans({DAY: 100 * load()})
    assert said(sent, actor=holder) == []
    assert said(sent) == [("x100", notes.EARLIER_DAYS)]


def test_a_large_call_is_sampled_and_says_so(market, monkeypatch):
    points = [f"Q{number:03}" for number in range(100)]
    rows = "".join(f"{point},Plant,G1,2020-01-01,\n" for point in points)
    import_text(f"plant,name,group,valid_from,valid_to\n{rows}", readings({WEEK_BEFORE[-1]: SHOP}, points))
    monkeypatch.setattr(samples, "MOST_ROWS", 10)
    assert said(readings({DAY: load()}, points)) == []
    (note,) = doubts(readings({DAY: 2 * load()}, points))
    assert note.params["doubt"] == "x2"
    assert "(only a sample was compared)" in note.cause


def test_blanks_zeros_and_extremes_are_compared_without_a_failure(market):
    blank, zero = np.full(48, np.nan), np.zeros(48)
    odd = [blank, zero, np.where(SLOT < 30, blank, SHOP), np.where(SLOT == 5, 9e6, zero), zero + 0.001]
    days = [DAY + timedelta(days=ahead) for ahead in range(len(odd))]
    import_text(plans(dict.fromkeys(days, zero)), plans(dict.fromkeys(days, SHOP), GENERATION))
    for turn in range(len(odd)):
        turned = dict(zip(days, odd[turn:] + odd[:turn], strict=True))
        capped = {day: np.clip(figures, 0, 100) for day, figures in turned.items()}
        outcome = import_text(readings(turned, ["P", "01", "02"]), prices(capped))
        assert [note.params["doubt"] for note in outcome.notes if note.is_doubt] == []


def test_a_failure_to_compare_is_said_and_refuses_nothing(market, monkeypatch, caplog):
    monkeypatch.setattr("settlement.operations.doubts.doubt_readings", lambda *_: 1 / 0)
    outcome = import_text(readings({DAY: load()}))
    assert outcome.change
    assert [note.message for note in outcome.notes if note.is_doubt] == [notes.NOT_COMPARED]
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.once
def test_sound_reference_files_raise_no_doubt(db, shared):
    steps = [shared / "files/base", *sorted(shared.glob("cases/july-2026/[0-9]-*"))]
    assert [str(note) for step in steps for note in import_paths(step).notes if note.is_doubt] == []


def after(week, day):
    """Returns each point's pattern. `week` is shaped (points, 7, 48), and `day` (points, 48)."""
    points, ordinals = np.arange(len(day)), [date.toordinal() for date in WEEK_BEFORE]
    known = Known(len(day), ordinals)
    for at, ordinal in enumerate(ordinals):
        known.lay(points, ordinal, np.float32(week)[:, at])
    given = Given(points, np.full(len(day), DAY.toordinal()), 0 * points, np.float32(day))
    return against_earlier_days(given, known, noticeable=NOTICEABLE_KWH).tolist()


def test_a_tenth_more_is_ordinary_after_days_that_vary():
    levels = np.array([1, 1.06, 0.95, 1, 1, 1.03, 0.97])[:, None]
    assert after([levels * SHOP], [1.1 * SHOP]) == [Pattern.NONE]
    assert after([levels**0 * SHOP], [1.1 * SHOP]) == [Pattern.TENTH_MORE]


def test_a_working_day_after_quiet_ones_is_not_twice_as_much():
    assert after([np.array([1, 1, 1, 0.5, 0.5, 0.5, 0.5])[:, None] * SHOP], [load()]) == [Pattern.NONE]


def test_clouds_halve_a_solar_plants_day_but_nothing_doubles_its_brightest():
    week = [np.array([1, 0.9, 0.4, 0.7, 1, 0.95, 1])[:, None] * SUN]
    assert after(week, [SUN * np.where(SLOT < 24, 0.6, 0.4)]) == [Pattern.NONE]
    assert after(week, [SUN * np.where(SLOT < 24, 2.1, 1.8)]) == [Pattern.TWICE]


def test_households_are_judged_together_since_each_jumps_about():
    rng = np.random.default_rng(1)
    days = SHOP / 2000 * rng.lognormal(0, 0.3, (200, 8, 1)) * rng.lognormal(0, 0.5, (200, 8, 48))
    week, day = days[:, :7], days[:, 7]
    assert not any(after(week, day))
    assert after(week, 2 * day).count(Pattern.TWICE) > 180
    assert after(week, np.roll(day, 1, axis=1)).count(Pattern.LATE) > 180
