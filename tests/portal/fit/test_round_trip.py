"""From the TSO's figures to a plan that has taken them up."""

from functools import partial

import pytest
from django.core import mail
from django.template.loader import render_to_string

from portal.jobs.sweep import deliver_mail
from portal.models import Notice
from portal.queries.fit.uptake import State
from portal.queries.plans.edits import balance
from portal.workflows.files.imports import withdraw_import, withdraw_row
from portal.workflows.fit.filling import take_fit_figures
from portal.workflows.fit.notices import tell_of_fit_figures
from settlement.actors import OPERATOR
from settlement.models import PlanVersion
from tests.portal.fit.scene import (
    FIGURES,
    FIRST,
    GROUPS,
    PLANTS,
    SECOND,
    TAKE,
    URL,
    figures,
    give,
    plan_with,
    state_of,
)
from tests.portal.plans.scene import EARLY, at, kwh, plan_day_of, preview, submit
from tests.support.api import Program, upload
from tests.support.forms import parse, words
from tests.support.small_area import DAY, NEXT_DAY, plans
from tests.support.world import import_text, make_user

withdraw = partial(withdraw_import, actor=OPERATOR, now=EARLY, reason="Wrong file")


def told(now=EARLY):
    tell_of_fit_figures(now)
    return notice()


def notice():
    """The revision, and whether it is open."""
    row = Notice.objects.get(key__startswith="fit:")
    return row.revision, row.closed_at is None


def text(client, url):
    response = client.get(url, headers={"Accept-Language": "en"})
    assert response.status_code == 200
    return words(parse(response))


def test_the_holder_is_told_once_for_each_real_change(xavier):
    make_user("yuki", staff=["0002"])
    give(FIRST, F1=10, F2=20)
    assert told() == (1, True)
    deliver_mail(EARLY)
    assert [(one.to, "1,440" in one.body) for one in mail.outbox] == [(["xavier@example.com"], True)]
    give(SECOND, F1=10, F2=20)
    assert notice() == (1, True)
    give(SECOND, F1=20, F2=10)
    assert notice() == (2, True)
    submit(xavier, plan_with(F1=20, F2=10), EARLY)
    assert notice() == told() == (2, False)
    submit(xavier, plan_with(F1=21, F2=10), EARLY)
    assert told() == (3, True)
    assert told(at(0, 23)) == (3, False)
    assert state_of(xavier, at(0, 23)) == State.MISSED


@pytest.mark.parametrize(
    ("plants", "state", "warnings"),
    [
        ({"F1": 12, "F2": 15}, State.TAKEN, []),
        ({"F1": kwh(12, s20=10), "F2": 0}, State.LOWER, []),
        ({"F1": 10, "F2": 15}, State.EARLIER, [("fit_earlier", "F1", 0)]),
        ({"F1": 12, "F2": 20}, State.EARLIER, [("fit_earlier", "F2", 0), ("fit_above", "F2", 0)]),
        ({"F1": kwh(12, s20=13), "F2": 15}, State.ABOVE, [("fit_above", "F1", 19)]),
        ({"F1": 12}, State.ABSENT, [("fit_absent", "F2", 0)]),
    ],
)
def test_a_plan_is_held_against_the_latest_figures(xavier, plants, state, warnings):
    give(FIRST, F1=10, F2=20)
    give(SECOND, F1=12, F2=15)
    (checked,) = preview(xavier, plan_with(**plants)).checked
    assert [(one.kind, one.key.point, one.slot) for one in checked.fit_warnings] == warnings
    submit(xavier, plan_with(**plants), EARLY)
    assert (state_of(xavier), notice()[1]) == (state, bool(warnings))


def test_the_tsos_own_figures_are_no_likely_slip(xavier):
    submit(xavier, plan_with(F1=100, F2=100), EARLY)
    import_text(figures(FIRST, NEXT_DAY, F1=900, F2=950))
    slips = preview(xavier, plan_with(F1=900, F2=900), day=NEXT_DAY).anomalies["GX", NEXT_DAY]
    assert [(slip.kind, slip.key.point) for slip in slips] == [("high", "F2")]


def test_a_lower_plan_counts_only_if_it_was_sent_after_the_figures(xavier):
    submit(xavier, plan_with(F1=5), EARLY)
    give(FIRST, F1=10)
    assert (state_of(xavier), notice()) == (State.OUTDATED, (1, True))
    assert submit(xavier, plan_with(F1=5), EARLY).change is None
    give(SECOND, F1=10)
    assert (state_of(xavier), notice()) == (State.LOWER, (1, False))


def test_a_withdrawal_brings_back_the_earlier_figures_and_then_none(xavier):
    give(FIRST, F1=10)
    second = give(SECOND, F1=8)
    submit(xavier, plan_with(F1=8), EARLY)
    withdraw(second.number)
    assert (state_of(xavier), told()) == (State.OUTDATED, (3, True))
    withdraw_row("fit_figures", ("BF", "F1", DAY, FIRST), actor=OPERATOR, now=EARLY, reason="Wrong day")
    assert (state_of(xavier), told()) == (State.NO_FIGURES, (3, False))
    assert "has given no figures" in str(Program(xavier).post(TAKE, 422, {}))


@pytest.mark.parametrize(
    "revision",
    [
        f"{GROUPS}BF,GX,Solar,{DAY},fit2\n",
        f"{GROUPS}BF,GY,Solar,{DAY},fit1\n",
        f"{PLANTS}F1,Hill panels,BF,2016-04-01,2020-12-31\n",
    ],
    ids=["scheme", "contract", "plant"],
)
def test_figures_follow_the_master_data(xavier, revision):
    give(FIRST, F1=10)
    import_text(revision)
    tell_of_fit_figures(EARLY)
    assert plan_day_of(xavier).fit_figures is None
    assert not Notice.objects.filter(key__startswith="fit:", party="0001", closed_at=None).exists()


@pytest.mark.parametrize(("sale", "generation"), [(480, [380, 100]), (200, [150, 50])])
def test_fitting_generation_to_the_trades_never_undoes_the_figures(xavier, sale, generation):
    give(FIRST, F1=100)
    plan = balance(plan_day_of(xavier, EARLY), plan_with(sale, F1=100))
    assert plan.kwh[:, 0].tolist() == [*generation, sale]


def test_filling_leaves_other_lines_and_closed_slots_alone(xavier):
    submit(xavier, plan_with(F1=10), EARLY)
    give(FIRST, F1=10, F2=20)
    give(SECOND, F1=7)
    draft = take_fit_figures(plan_day_of(xavier, at(0, 0, 10))).draft.plan
    assert draft.labels[1::3] == ["P1", "F1", "", "F2"]
    assert draft.kwh[:, 2:4].tolist() == [[300, 300], [10, 7], [300, 300], [0, 20]]
    assert (draft.figures[0, 1], PlanVersion.objects.count()) == (1, 1)


def test_the_warning_is_on_every_page_and_in_the_api(xavier, english):
    give(FIRST, F1=10)
    submit(xavier, plan_with(F1=10), EARLY)
    give(SECOND, F1=12)
    client, program = english(xavier), Program(xavier)
    warning = "still has the TSO's earlier figures: 10 kWh at 00:00–00:30, where the latest is 12"
    file = plans([("GX", "generation,BF,F1,,,", 10)])
    uploaded = client.post("/plans/upload/", {"files": upload(file)})["Location"]
    for url in (f"/plans/days/GX/{DAY}/", uploaded):
        assert warning in text(client, url)
    assert "fit/days/GX" in client.get(f"/plans/days/GX/{DAY}/edit/check/").json()["html"]
    for url in ("/plans/", "/fit/", URL):
        assert "Still has the earlier figures" in text(client, url)
    assert "BF F1 Hill panels 480 576 480 -96" in text(client, f"{URL}?show=BF:F1").replace("−", "-")

    answer = program.get(FIGURES)
    assert [answer["lines"][0][f"{name}_kwh"][0] for name in (FIRST, SECOND, "planned")] == [10, 12, 10]
    checked = program.client.post("/api/v1/submissions/files/check/", {"files": upload(file)}).json()
    in_force = program.get(f"plans/GX/{DAY}/correction/")
    for warnings in (answer["warnings"], checked["plans"][0]["warnings"], in_force["fit_warnings"]):
        assert [one["kind"] for one in warnings] == ["fit_earlier"]
    assert [row["state"] for row in program.get("fit/uptake/")["results"]] == [
        "no_figures",
        "earlier",
        "no_figures",
    ]


def test_clerks_see_who_has_not_taken_them_up_and_others_see_nothing(xavier, english):
    import_text(f"{GROUPS}BY,GY,Y group,,fit1_legacy\n")
    give(FIRST, F1=10)
    clerk, far = make_user("t", clerk=["tokyo"]), make_user("k", clerk=["kansai"])
    rows = Program(clerk).get(f"areas/tokyo/days/{DAY}/fit-uptake/")["results"]
    assert [(row["contract"], row["state"]) for row in rows] == [("GX", "no_plan"), ("GY", "no_figures")]
    page = text(english(clerk), "/fit/area/?behind=on")
    assert "GX" in page
    assert "GY" not in page
    assert "Fill in" not in text(english(clerk), URL)

    def card(user):
        return render_to_string("fit/board_card.html", {"area": "tokyo", "day": DAY, "user": user})

    assert "Xavier Power" in card(clerk)
    assert not card(far).strip()
    for other in (far, make_user("yuki", staff=["0002"])):
        assert english(other).get(URL).status_code == 404
        Program(other).get(FIGURES, 404)


def test_a_holder_sees_its_groups_schemes_for_its_own_days(xavier, english):
    import_text(f"{GROUPS}BF,GY,Solar,{NEXT_DAY},fit3\n")
    columns = ("group", "scheme", "basis", "last_date")
    rows = Program(xavier).get("fit/groups/")["results"]
    assert [tuple(map(row.get, columns)) for row in rows] == [
        ("BF", "fit1", "spot", str(DAY)),
        ("BX", "ordinary", "imbalance", None),
    ]
    assert "Spot price (FIT 特例①)" in text(english(xavier), "/fit/")
    assert {key.group for key in plan_day_of(xavier, day=NEXT_DAY).roster} == {"BX"}
