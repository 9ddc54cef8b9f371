"""Drafts, the editor's requests, and two people at once."""

import threading
from datetime import timedelta

import pytest
from django.db import connections

from portal.models.drafts import Draft
from portal.pages.plans.editor_json import to_json
from portal.workflows.plans.copies import repeat_plan
from portal.workflows.plans.drafts import Conflict, discard_old_drafts, save_draft
from portal.workflows.plans.submissions import submit_drafts
from settlement.models import PlanVersion
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.portal.plans.scene import EARLY, URL, at, kwh, load, plan_day_of, plan_of_x, submit
from tests.support import small_area
from tests.support.api import Program, upload
from tests.support.desk import X_PLAN
from tests.support.forms import PageForm, parse, words
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import make_user


def save(user, plan, now=EARLY, day=DAY):
    found = plan_day_of(user, now, day)
    return save_draft(found, plan, stamp=found.stamp)


def post(client, path, **body):
    return client.post(f"{URL}edit/{path}/", body, content_type="application/json")


def test_a_stale_editor_gets_the_other_persons_work_instead_of_replacing_it(xavier, xena, sign_in):
    stamp = plan_day_of(xavier).stamp
    assert post(sign_in(xena), "save", stamp=stamp, plan=to_json(plan_of_x(111))).status_code == 200
    answer = post(sign_in(xavier), "save", stamp=stamp, plan=to_json(plan_of_x(222)))
    assert answer.status_code == 409
    assert "xena" in answer.json()["saved"]
    assert answer.json()["plan"]["kwh"][0][0] == plan_day_of(xavier).working.kwh[0, 0] == 111


def test_a_submission_by_another_is_a_conflict_too(xavier, xena):
    opened = plan_day_of(xavier)
    stamp = opened.stamp
    submit(xena, plan_of_x(111), EARLY)
    with pytest.raises(Conflict):
        save_draft(opened, plan_of_x(222), stamp=stamp)


def test_of_two_saves_at_once_only_one_is_taken(committed_db, xavier, xena):
    sheets, outcomes, start = [plan_day_of(xavier), plan_day_of(xena)], [], threading.Barrier(2)

    def work(opened):
        start.wait()
        try:
            outcomes.append(bool(save_draft(opened, plan_of_x(opened.user.pk), stamp="v0").draft))
        except Conflict:
            outcomes.append(False)
        connections.close_all()

    threads = [threading.Thread(target=work, args=[opened]) for opened in sheets]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes) == [False, True]


def test_only_what_was_previewed_is_submitted(xavier, xena):
    previewed, seen = save(xavier, plan_of_x(111)).stamp, latest_number()
    latest = save(xena, plan_of_x(222)).stamp
    with pytest.raises(Refused, match="A draft was changed"):
        submit_drafts(xavier, [previewed], now=EARLY, seen=seen)
    submit(xena, plan_of_x(333), EARLY)
    with pytest.raises(Refused, match="xena has submitted another plan"):
        submit_drafts(xavier, [latest], now=EARLY, seen=seen)
    assert (PlanVersion.objects.count(), Draft.objects.count()) == (1, 1)
    submit_drafts(xavier, [latest], now=EARLY, seen=latest_number())
    assert (plan_day_of(xavier).in_force.kwh[0, 0], Draft.objects.count()) == (222, 0)


def test_a_draft_that_is_edited_back_to_the_plan_in_force_is_dropped(xavier, planned):
    assert save(xavier, plan_of_x(1)).draft
    assert save(xavier, plan_of_x()).draft is None


def test_saving_puts_closed_slots_back_and_says_so(xavier, planned, sign_in, clock):
    clock.move_to(at(0, 9))
    answer = post(sign_in(xavier), "save", stamp=plan_day_of(xavier).stamp, plan=to_json(plan_of_x(5))).json()
    assert (answer["firstOpen"], answer["plan"]["kwh"][0]) == (21, [300] * 21 + [5] * 27)


def test_a_new_day_starts_from_zeros_in_the_latest_plans_lines(xavier, planned):
    load("plant,name,group,valid_from,valid_to\nP3,New mill,BX,2021-01-13,\n")
    lines = plan_day_of(xavier, day=NEXT_DAY).working.lines()
    assert [(x.point or x.counterparty, x.priority, sum(x.kwh)) for x in lines] == [
        ("P1", 1, 0),
        ("007", 99, 0),
        ("P3", 99, 0),
    ]


def test_copying_a_day_leaves_out_a_plant_that_has_gone(xavier, sign_in):
    load("plant,name,group,valid_from,valid_to\nP3,Old mill,BX,2016-04-01,2021-01-11\n")
    load(small_area.plans([*small_area.PLANS, ("GX", "generation,BX,P3,,,", 5)], DAY - timedelta(days=1)))
    client, plan = sign_in(xavier), to_json(plan_of_x(0, 0))
    answer = post(client, "tool", tool="copy", value="2021-01-11", plan=plan).json()
    assert answer["plan"] == to_json(plan_of_x())
    assert "Generation BX P3" in answer["note"]
    assert (
        "no plan for 2021-01-10"
        in post(client, "tool", tool="copy", value="2021-01-10", plan=plan).json()["error"]
    )


def test_exchange_lines_are_filled_from_the_results(xavier, sign_in):
    client, plan = sign_in(xavier), to_json(plan_of_x())
    assert "No result from the exchange" in post(client, "tool", tool="exchange", plan=plan).json()["error"]
    load(small_area.series("contract,date,market,side", [(f"GX,{DAY},spot,sale", 40)]))
    filled = post(client, "tool", tool="exchange", plan=plan).json()["plan"]
    assert (filled["lines"][2], filled["kwh"]) == (
        ["sale", "", "", "JSPT", 99, 99],
        [kwh(300), kwh(300), kwh(40)],
    )


def test_repeating_a_plan_keeps_the_drafts_that_are_there(xavier, planned):
    save(xavier, plan_of_x(7), day=NEXT_DAY)
    done = repeat_plan(plan_day_of(xavier), DAY - timedelta(days=2), DAY + timedelta(days=2))
    assert [draft.date.day for draft in done.drafts] == [11, 14]
    assert [day.day for _, day in done.skipped] == [10, 13]
    assert plan_day_of(xavier, day=NEXT_DAY).working.kwh[0, 0] == 7


def test_the_editor_takes_only_whole_figures_and_real_codes(xavier, sign_in):
    client, good = sign_in(xavier), ["sale", "", "", "007", 99, 99]
    figures = [kwh(0, s1=bad) for bad in (-1, 1.5, "1", None, [1], 10**9 + 1, 10**30)] + [[0] * 47, 5]
    lines = [
        ["sale"],
        ["nothing", *good[1:]],
        [*good[:3], "a\x1fb", 99, 99],
        [*good[:3], 0, 99, 99],
        [*good[:4], 1000, 1],
    ]
    plans = [{"lines": [good], "kwh": [row]} for row in figures] + [
        {"lines": [x], "kwh": [kwh(0)]} for x in lines
    ]
    for plan in [*plans, None, [], {"lines": [good], "kwh": []}]:
        assert post(client, "save", stamp="v0", plan=plan).status_code == 400, plan
    assert client.post(f"{URL}edit/save/", "{", content_type="application/json").status_code == 400
    assert not Draft.objects.exists()


def test_a_new_holder_sees_neither_the_old_holders_draft_nor_its_earlier_plans(xavier, planned, sign_in):
    save(xavier, plan_of_x(7), day=NEXT_DAY)
    load(
        "contract,party,kind,area,valid_from,valid_to,effective_from\n"
        f"GX,0002,generation,tokyo,2016-04-01,,{NEXT_DAY}\n"
    )
    yuki = make_user("yuki", staff=["0002"])
    assert plan_day_of(yuki) is None
    opened = plan_day_of(yuki, day=NEXT_DAY)
    assert (opened.draft, opened.working.labels) == (None, ["BX", "P1", ""])


def test_drafts_of_days_long_past_are_cleared_away(xavier):
    save(xavier, plan_of_x())
    discard_old_drafts(at(6, 9))
    assert Draft.objects.exists()
    discard_old_drafts(at(7, 9))
    assert not Draft.objects.exists()


def test_copying_to_other_days_takes_the_plan_shown_and_not_a_hidden_draft(xavier, xena, planned, sign_in):
    save(xena, plan_of_x(7))
    submit(xena, plan_of_x(9), EARLY, NEXT_DAY)
    client = sign_in(xavier)
    assert "It is not submitted, and is not copied." in client.get(f"{URL}repeat/").text
    page = PageForm.at(client, f"{URL}repeat/", "Make").fill(last=NEXT_DAY).send(follow=True)
    assert Draft.objects.get(date=NEXT_DAY).plan.same_as(plan_of_x())
    assert "Replaces the plan from xena" in words(parse(page))


def test_a_draft_is_combined_with_a_plan_that_came_after_it(xavier, xena, planned):
    stamp, program = save(xavier, plan_of_x(kwh(300, s1=1, s3=1))).stamp, Program(xavier)
    submit(xena, plan_of_x(kwh(300, s2=2, s3=2)), EARLY)
    assert program.get(f"plans/GX/{DAY}/draft/")["is_overtaken"]
    combined = program.post(f"plans/GX/{DAY}/draft/edit/", 200, {"stamp": stamp, "action": "combine"})
    assert (combined["lines"][0]["kwh"][:4], combined["is_overtaken"]) == ([1, 2, 1, 300], False)


def test_the_open_slots_of_a_file_replace_a_draft_that_was_shown(xavier, xena, planned, sign_in, clock):
    save(xena, plan_of_x(7))
    clock.move_to(at(0, 9))
    client, file = sign_in(xavier), upload(small_area.plans([(*row[:2], 150) for row in X_PLAN]))
    page = client.post("/plans/upload/", {"files": file}, follow=True)
    assert "xena saved a draft at 2021-01-11 09:00. It is replaced if" in words(parse(page))
    assert "GX Generation BX P1 00:00–00:30 1.csv 2 1 150" in words(parse(page))
    assert "Submit the plan" in PageForm(client, page, "Use only the open slots").send(follow=True).text
    assert Draft.objects.get().plan.kwh[0].tolist() == [300] * 21 + [150] * 27


def test_a_file_that_changes_nothing_leaves_a_draft_alone(xavier, xena, planned, sign_in):
    stamp, client = save(xena, plan_of_x(7)).stamp, sign_in(xavier)
    page = client.post("/plans/upload/", {"files": upload(small_area.plans(X_PLAN))}, follow=True)
    assert "have these figures already" in PageForm(client, page, "Edit here first").send(follow=True).text
    assert Draft.objects.get().stamp == stamp


def test_a_drafts_problem_names_its_line_and_time(xavier, planned, sign_in, clock):
    draft = save(xavier, plan_of_x(sale=kwh(300, s37=5))).draft
    clock.move_to(at(0, 18))
    page = words(parse(sign_in(xavier).get(f"/plans/days/preview/?draft={draft.pk}")))
    assert "GX Sale 007 18:00–18:30 5 This slot is past gate closure" in page


def test_a_draft_that_a_colleague_has_submitted_is_not_submitted_again(xavier, xena, planned, sign_in):
    url = f"/plans/days/preview/?draft={save(xavier, plan_of_x(5)).draft.pk}"
    first, second = (PageForm.at(sign_in(user), url, "Submit") for user in (xena, xavier))
    first.send()
    errors = " ".join(map(words, parse(second.send(follow=True)).select(".alert.error")))
    assert "Plan in force, now: version 2, from xena" in errors
