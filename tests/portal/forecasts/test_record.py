"""The record of plans, forecasts and "last week" against the readings."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from forecasting.models import Forecast
from portal.access import viewer_of
from portal.queries.forecasts.record import chosen_days, read_record
from portal.queries.forecasts.subjects import get_subject
from settlement.models import Charge
from tests.portal.forecasts import scene
from tests.portal.forecasts.scene import DAY, EVE, ONE, PERIOD, WEEK_BEFORE, at
from tests.support.reading import rows, text
from tests.support.world import flat, import_text, settle

RECORD = "forecasts/L/record/"
YEN = ("shortage_yen", "surplus_yen", "net_yen", "error_yen", "against_spot_yen")


def scores(answer, *names):
    return {score["of"]: tuple(score[name] for name in names) for score in answer["total"]["scores"]}


def omitted(answer):
    return {one["lacks"]: one["slots"] for one in answer["total"]["omitted"]}


def test_each_is_scored_in_kwh_and_yen(holder):
    answer = holder.get(RECORD, **PERIOD)
    assert scores(answer, "error_kwh", "bias_kwh", "error_percent", "error_ratio", "in_range_percent") == {
        "plan": (240, -240, "5.88", "0.71", None),
        "next_day": (144, 144, "3.53", "0.43", "100.00"),
        "gate_closure": (48, -48, "1.18", "0.14", "0.00"),
        "last_week": (336, -336, "8.24", "1.00", None),
    }
    # The surplus brings money, but less than it cost at 10 yen.
    assert scores(answer, *YEN) == {
        "plan": (2882, 0, 2882, 2882, 482),
        "next_day": (0, 1156, -1156, 1156, 283),
        "gate_closure": (576, 0, 576, 576, 96),
        "last_week": (4035, 0, 4035, 4035, 675),
    }
    assert answer["days"] == [{"date": str(DAY), "tally": answer["total"]}]


def test_the_plans_yen_are_those_of_the_statement(holder):
    days, kwh, yen = (
        (EVE, DAY),
        [70 + slot * 7 % 31 for slot in range(48)],
        [f"9.{n + 11}" for n in range(48)],
    )
    files = ["area,voltage,percent,valid_from\ntokyo,high,3.7,2020-01-01\n"]
    for day in days:
        files += (
            scene.plan(day, ("demand,,,", kwh), ("purchase,,,G", kwh)),
            scene.plan(day, ("generation,G1,P,", kwh), ("sale,,,L", kwh), contract="G"),
            scene.readings(day, "59.75", "24.5") + f"P,{day},final,{flat(90)}\n",
            scene.prices(day, yen, "7.77"),
        )
    import_text(*files)
    Forecast.objects.all().delete()
    import_text(scene.readings(EVE - 7 * ONE, 50, 28))
    charge = Charge.objects.get(run=settle("tokyo", *days), contract="L")
    names = ("shortage_kwh", "shortage_yen", "surplus_kwh", "surplus_yen")
    billed = tuple(getattr(charge, name) for name in names)
    assert all(billed)
    assert scores(holder.get(RECORD, first_date=EVE, last_date=DAY), *names)["plan"] == billed


def test_a_slot_that_one_lacks_is_left_out_for_all(holder):
    today = DAY + ONE
    import_text(
        *(scene.readings(day - 7 * ONE, 50, 28) for day in (EVE, today)),
        scene.readings(EVE, 60, 25),
        scene.plan(EVE, ("demand,,,", 1)),
        scene.readings(today, 60, [25] * 10 + [""] * 38, "estimate"),
        scene.plan(today, ("demand,,,", 80)),
    )
    scene.forecast(today, 61, 27, at(DAY, 11))
    scene.forecast(EVE, 61, 27, at(EVE - ONE, 12))  # The deadline has just passed.
    answer = holder.get(RECORD, first_date=EVE, last_date=today + ONE)
    assert (answer["total"]["slots"], omitted(answer)) == (58, {"readings": 8, "next_day": 48})
    assert scores(answer, "error_kwh")["plan"] == (58 * 5,)
    assert [(day["tally"]["slots"], day["tally"]["priced_slots"]) for day in answer["days"]] == [
        (0, 0),
        (48, 48),
        (10, 0),
    ]
    assert {answer["days"][2]["tally"]["scores"][0][name] for name in YEN} == {None}
    slots = holder.rows(f"{RECORD}slots/", first_date=today)
    assert [one["lacks"] for one in slots] == [None] * 10 + ["readings"] * 8


def test_without_stored_forecasts_none_is_made_up(holder, users, sign_in):
    Forecast.objects.all().delete()
    answer = holder.get(RECORD, **PERIOD)
    assert (answer["absent"], list(scores(answer))) == (["next_day", "gate_closure"], ["plan", "last_week"])
    page = text(sign_in(users[0]).get("/forecasts/L/record/", PERIOD))
    assert "any slot that has readings: Forecast at the next-day deadline" in page
    assert not Forecast.objects.exists()


def test_last_week_is_the_latest_that_was_known_in_time(holder):
    import_text(scene.readings(WEEK_BEFORE - 7 * ONE, 40, 25))
    Forecast.objects.all().delete()
    scene.forecast(DAY, 61, 27, at(WEEK_BEFORE, 6))  # Its readings end then.
    answer = holder.get(RECORD, **PERIOD)
    assert (answer["older_week_slots"], scores(answer, "error_kwh")["last_week"]) == (36, (12 * 7 + 36 * 20,))


def test_preliminary_prices_are_marked_and_spot_prices_may_be_missing(holder, users, sign_in):
    import_text(
        scene.readings(EVE, 60, 25),
        scene.readings(EVE - 7 * ONE, 50, 28),
        scene.prices(EVE, 20, 20, "preliminary"),
        scene.prices(EVE, [30] * 8 + [""] * 40, [30] * 8 + [""] * 40),
    )
    period = {"first_date": EVE, "last_date": EVE}
    answer = holder.get(RECORD, **period)
    assert [answer["total"][f"{name}_slots"] for name in ("priced", "preliminary", "spot")] == [48, 40, 0]
    assert scores(answer, "net_yen", "against_spot_yen") == {"last_week": (7 * (8 * 30 + 40 * 20), None)}
    assert "Preliminary prices" in text(sign_in(users[0]).get("/forecasts/L/record/", period))


def test_a_part_is_scored_against_its_own_line(holder, member):
    own = {"plan": (-96,), "next_day": (48,), "gate_closure": (0,), "last_week": (-480,)}
    assert scores(holder.get(RECORD, member="2", **PERIOD), "bias_kwh") == own
    theirs = {"plan": (-144,), "next_day": (96,), "gate_closure": (-48,), "last_week": (144,)}
    assert scores(member.get(RECORD, **PERIOD), "bias_kwh") == theirs
    # The holder's line then stands for the member too, so it is neither's plan.
    import_text(scene.plan(DAY, ("demand,,,", 80)))
    assert [holder.get(RECORD, member=part, **PERIOD)["absent"] for part in "23"] == [["plan"]] * 2


def test_the_page_and_its_files_have_the_same_figures(holder, users, sign_in):
    client = sign_in(users[0])
    month = text(client.get("/forecasts/L/record/", {"month": "2026-07"}))
    assert "Slots compared: 48. Left out: 18." in month
    assert "Submitted plan 2,882 0 2,882 2,882 482" in month
    assert "00:00–00:30 85 80 88 84 78 12.01 8.03" in text(client.get("/forecasts/L/record/", PERIOD))
    by_day = client.get("/forecasts/L/record.csv", PERIOD)
    assert by_day.getvalue() == holder.get(f"{RECORD}file/", **PERIOD)
    assert ",".join(rows(client.get("/forecasts/L/record.csv", PERIOD))[-4]) == (
        "L,,total,plan,48,0,48,0,48,4080,240,-240,240,0,2882,0,2882,2882,482"
    )
    by_slot = rows(client.get("/forecasts/L/record.csv", PERIOD | {"by": "slot"}))
    assert ",".join(by_slot[1]) == f"L,,{DAY},1,85,80,88,84,78,12.01,8.03,10.00,no,yes,"


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"first_date": DAY, "last_date": EVE}, "Choose from 1 to 92 days."),
        ({"first_date": "2026-01-01", "last_date": DAY}, "Choose from 1 to 92 days."),
        ({"month": "2026-07", "last_date": DAY}, "Give a month or a period, but not both."),
    ],
)
def test_a_bad_period_is_refused(holder, users, sign_in, asked, message):
    assert holder.get(RECORD, 400, **asked)[0]["message"] == message
    for address in ("/forecasts/L/record/", "/forecasts/L/record.csv"):
        assert message in text(sign_in(users[0]).get(address, asked))


def test_more_days_of_plans_prices_and_forecasts_take_no_more_queries(users):
    def queries():
        subject, now = get_subject(viewer_of(users[0]), "L"), timezone.now()
        with CaptureQueriesContext(connection) as captured:
            assert read_record(subject, chosen_days(subject, now), now).total.slots == 48
        return len(captured)

    before, days = queries(), [DAY - n * ONE for n in range(1, 6)]
    import_text(
        *(scene.plan(day, ("demand,,,", 80)) for day in days),
        *(scene.prices(day, 9, 9) for day in days),
        *(scene.spot(day, 9) for day in days),
    )
    for day in days:
        scene.forecast(day, 61, 27, at(day - ONE, 11))
    assert queries() <= before
