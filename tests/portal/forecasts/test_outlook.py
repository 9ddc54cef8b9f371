"""The forecast's page, and who may see which part of it."""

import pytest

from forecasting.calc.model import Basis
from tests.portal.forecasts import scene
from tests.portal.forecasts.scene import DAY, EVE, ONE, PERIOD, at
from tests.support.api import Program
from tests.support.reading import context_numbers, rows, text
from tests.support.world import import_text, make_user

TODAY, TOMORROW = DAY + ONE, DAY + 2 * ONE
PAGES = ("/forecasts/L/", "/forecasts/L/forecast.csv", "/forecasts/L/record/", "/forecasts/L/record.csv")
OPERATIONS = tuple(f"forecasts/L/{end}" for end in ("", "file/", "record/", "record/slots/", "record/file/"))


def test_the_forecast_stands_beside_the_plan_and_the_readings(holder, users, sign_in):
    import_text(
        scene.plan(TODAY, ("demand,,,", [95] * 47 + [85])),
        scene.readings(TODAY, [60] * 18 + [""] * 30, [25] * 17 + [""] * 31, "estimate"),
    )
    for day in (TODAY, TOMORROW):
        scene.forecast(day, 61, 27, at(TODAY, 8), low=80, high=90)
    answer = holder.get("forecasts/L/")
    today, tomorrow, later = answer["days"]
    assert [day["state"] for day in answer["days"]] == ["ready", "ready", "not_made"]
    assert (today["first_open_slot"], today["read_until"]) == (22, "2026-07-02T08:00:00+09:00")
    assert today["actual_kwh"] == [85] * 17 + [None] * 31
    assert [tomorrow[f"{name}_kwh"][0] for name in ("forecast", "low", "high", "planned")] == [
        88,
        80,
        90,
        None,
    ]
    assert (later["forecast_kwh"], later["made_at"]) == ([None] * 48, None)
    assert answer["has_newer_readings"]

    client = sign_in(users[0])
    response = client.get("/forecasts/L/")
    page = text(response)
    assert "Forecast for the open slots (kWh) 2,376 Plan for the open slots (kWh) 2,555" in page
    assert "Slots outside the range: 26" in page
    assert "00:00–00:30 Closed 88 80 90 95 +7 85" in page
    assert "08:30–09:00 Closed 88 80 90 95 +7 (60)" in page
    assert f"/plans/days/L/{TOMORROW}/edit/" in response.text
    assert ",".join(rows(client.get("/forecasts/L/forecast.csv"))[1]).startswith(
        f"L,,{TODAY},1,no,88,80,90,95,85,,ready,2026-07-02 08:00,2026-07-02 08:00"
    )
    assert client.get("/forecasts/L/forecast.csv").getvalue() == holder.get("forecasts/L/file/")


@pytest.mark.parametrize(
    ("basis", "made_at", "state", "words"),
    [
        (Basis.SHORT, at(TODAY, 8), ("short_history", False), "too little recent history"),
        (Basis.NONE, at(TODAY, 8), ("no_readings", False), "no recent readings are loaded"),
        (Basis.ENOUGH, at(EVE, 9), ("ready", True), "ends at 2026-06-30 09:00"),
        (Basis.ENOUGH, at(TODAY, 10), ("not_made", False), "No forecast has been made"),
    ],
)
def test_a_weak_footing_is_said_plainly(holder, users, sign_in, basis, made_at, state, words):
    scene.forecast(TOMORROW, 61, 27, made_at, basis=basis)
    listed = holder.rows("forecasts/")[0]
    assert (listed["state"], listed["is_stale"]) == state
    assert (listed["total_kwh"] is None) == (state[0] in ("no_readings", "not_made"))
    assert words in text(sign_in(users[0]).get("/forecasts/L/"))


def test_a_member_sees_only_its_own_part(holder, member, users, sign_in):
    scene.forecast(TOMORROW, 6100, 2700, at(TODAY, 8))
    assert [(row["member"], row["total_kwh"] // 48) for row in holder.rows("forecasts/")] == [
        ("", 8800),
        ("2", 6100),
        ("3", 2700),
    ]
    assert [row["member"] for row in member.rows("forecasts/")] == ["3"]
    client = sign_in(users[1])
    response = client.get("/forecasts/", follow=True)
    assert context_numbers(response) & {2700, 6100, 8800} == {2700}
    assert "/plans/" not in response.text
    assert f"/members/groups/L/from/3/{TOMORROW}/" in response.text
    assert context_numbers(client.get("/forecasts/L/record/", PERIOD)) & {25, 60, 85, 58, 61, 88} == {25}
    assert {client.get(address, {"member": "2"}).status_code for address in PAGES} == {404}
    for path in OPERATIONS:
        member.get(path, 404, member="2")


@pytest.mark.parametrize(
    ("roles", "status"),
    [({"clerk": ["tokyo"]}, 403), ({"staff": ["1", "4"]}, 404), ({"retailer": ["2"]}, 404)],
)
def test_nobody_else_sees_any(users, sign_in, roles, status):
    other = make_user("other", **roles)
    client, program = sign_in(other), Program(other)
    assert {client.get(address).status_code for address in PAGES} == {status}
    for path in OPERATIONS:
        program.get(path, status)


def test_each_holder_has_only_its_own_days(holder, users, sign_in):
    heading = "contract,party,kind,area,valid_from,valid_to,effective_from\n"
    import_text(f"{heading}L,4,demand,tokyo,2020-01-01,,{DAY}\n")
    scene.forecast(TOMORROW, 61, 27, at(TODAY, 8))
    assert holder.get("forecasts/L/")["days"] == holder.get("forecasts/L/record/", **PERIOD)["days"] == []
    assert "You supply nothing" in text(sign_in(users[0]).get("/forecasts/L/"))
    heir = make_user("heir", staff=["4"])
    # Last week's load was its predecessor's.
    assert Program(heir).get("forecasts/L/record/", **PERIOD)["absent"] == ["last_week"]
    assert "K · Kansai · The whole contract – – No forecast yet" in text(sign_in(heir).get("/forecasts/"))


def test_it_is_in_a_companys_short_menu_and_not_a_generators(users, sign_in, settings):
    assert 'href="/forecasts/"' not in sign_in(make_user("gen", staff=["1"])).get("/plans/").text
    settings.IS_PARTICIPANT = True
    assert 'href="/forecasts/"' in sign_in(users[0], "ja").get("/plans/").text
