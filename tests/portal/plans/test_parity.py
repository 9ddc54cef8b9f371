"""Each write of plans and drafts, through the pages and through the API."""

from datetime import timedelta
from functools import partial

import pytest

from portal.models.drafts import Draft
from portal.pages.plans.editor_json import to_json
from settlement.formats.reading import limits
from settlement.models import Mismatch
from settlement.queries.changes import latest_number
from tests.portal.plans.scene import URL, at, load, plan_day_of, plan_of_x
from tests.support import small_area
from tests.support.api import Program, fields, plan, upload
from tests.support.desk import X_PLAN, row
from tests.support.small_area import DAY, NEXT_DAY

DRAFT = f"plans/GX/{DAY}/draft/"
STAMP = ["portal.Draft.stamp"]  # Random.
KEY = ["settlement.Change.request_key"]  # A page makes up its key, and a program need not send one.


@pytest.fixture
def client(xavier, sign_in):
    return sign_in(xavier)


@pytest.fixture
def program(xavier):
    return Program(xavier)


def editor(client, path, status=200, url=URL, **body):
    response = client.post(f"{url}edit/{path}/", body, content_type="application/json")
    assert response.status_code == status
    return response.json()


def submit_page(client, url, status=302, **form):
    assert client.post(url, {"seen": latest_number()} | form).status_code == status


def first_slots(user, day=DAY):
    return plan_day_of(user, day=day).working.kwh[:, 0].tolist()


@pytest.mark.parity(
    "put_draft", "post_draft_edit", "post_draft_take_figure", "post_mismatch_take_figure", "delete_draft"
)
def test_a_draft_is_saved_edited_and_discarded(same_writes, xavier, planned, client, program):
    def compare(page, api, expected):
        stamp = plan_day_of(xavier).stamp
        changes = same_writes(page=lambda: page(stamp), api=lambda: api(stamp), ignore=STAMP)
        assert list(changes) == ["portal.Draft"]  # Neither an audit entry nor a notice.
        assert first_slots(xavier) == expected

    def tool(name, value=""):
        def use(stamp):
            changed = editor(
                client, "tool", tool=name, value=value, plan=to_json(plan_day_of(xavier).working)
            )
            editor(client, "save", stamp=stamp, plan=changed["plan"])

        return use

    def edit(action, **body):
        return lambda stamp: program.post(f"{DRAFT}edit/", 200, {"stamp": stamp, "action": action, **body})

    compare(
        lambda stamp: editor(client, "save", stamp=stamp, plan=to_json(plan_of_x(1, 2))),
        lambda stamp: program.put(DRAFT, 200, {"stamp": stamp, "lines": plan(DAY, 1, 2)["lines"]}),
        [1, 2],
    )
    compare(tool("mend"), edit("balance"), [2, 2])
    trade = {"item": "sale", "counterparty": "007"}
    compare(
        lambda stamp: client.post(f"{URL}fix/", {"stamp": stamp, "mend": "sale:007"}),
        lambda stamp: program.post(f"{DRAFT}take-figure/", 200, {"stamp": stamp, **trade}),
        [2, 150],
    )
    load(
        small_area.plans([("GX", "generation,BX,P1,,1,", 9), ("GX", "sale,,,007,,", 9)], NEXT_DAY),
        small_area.series("contract,date,market,side", [(f"GX,{DAY},spot,sale", 40)]),
    )
    compare(tool("copy", str(NEXT_DAY)), edit("copy", date=str(NEXT_DAY)), [9, 9])
    mismatch = row("GX", date=DAY, **trade).pk
    compare(
        lambda _: client.post(f"/plans/mismatches/{mismatch}/take/", {"keep_balance": "on"}),
        lambda _: program.post(f"mismatches/{mismatch}/take-figure/", 200, {"keep_balance": True}),
        [150, 150],
    )
    compare(tool("exchange"), edit("fill_exchange"), [150, 150, 40])

    same_writes(
        page=lambda: editor(client, "save", 409, stamp="v0", plan=to_json(plan_of_x(5))),
        api=lambda: program.put(DRAFT, 409, {"stamp": "v0", "lines": plan(DAY, 5)["lines"]}),
        refused=True,
    )
    same_writes(
        page=lambda: client.post(f"{URL}discard/", {"stamp": "v0"}),
        api=lambda: program.delete(f"{DRAFT}?stamp=v0", 409),
        refused=True,
    )
    compare(
        lambda stamp: client.post(f"{URL}discard/", {"stamp": stamp}),
        lambda stamp: program.delete(f"{DRAFT}?stamp={stamp}"),
        [300, 300],
    )


@pytest.mark.parity("post_draft_repeat", "post_submission_drafts")
def test_a_plan_is_repeated_and_its_drafts_are_submitted(same_writes, planned, client, program):
    answers = []

    def repeat(days, status, **options):
        first, last = str(DAY - timedelta(days=2)), str(DAY + timedelta(days=days - 3))
        body = {"first_date": first, "last_date": last}
        return same_writes(
            page=lambda: answers.append(client.post(f"{URL}repeat/", {"first": first, "last": last})),
            api=lambda: answers.append(program.post(f"{DRAFT}repeat/", status, body)),
            **options,
        )

    repeat(63, 400, refused=True)
    assert "Choose from 1 to 62 days" in answers[0].text
    assert fields(answers[1]) == ["last_date"]
    assert list(repeat(4, 200, ignore=STAMP)) == ["portal.Draft"]
    assert answers[-1]["skipped"] == [{"contract": "GX", "date": "2021-01-10", "reason": "closed"}]
    assert [draft["date"] for draft in answers[-1]["drafts"]] == ["2021-01-11", "2021-01-13"]

    stamps = [answers[-1]["drafts"][1]["stamp"]]
    url = f"/plans/days/preview/?draft={Draft.objects.get(stamp=stamps[0]).pk}"
    for chosen in ([*stamps, "0123"], [*stamps, "not-a-stamp"]):
        same_writes(
            page=partial(submit_page, client, url, 409, stamp=chosen),
            api=partial(program.post, "submissions/drafts/", 422, {"stamps": chosen}),
            refused=True,
        )
    changes = same_writes(
        page=lambda: submit_page(client, url, stamp=stamps),
        api=lambda: program.post("submissions/drafts/", 201, {"stamps": stamps}),
        ignore=KEY,
    )
    assert [version["date"] for version in changes["settlement.PlanVersion"]] == [NEXT_DAY]
    assert [list(draft) for draft in changes["portal.Draft"]] == [["deleted"]]


@pytest.mark.parity("post_submissions", "post_submission_files", "post_draft_files")
def test_plans_are_submitted_and_the_other_side_is_told(same_writes, xavier, client, program, clock):
    load(small_area.plans([line for line in small_area.PLANS if line not in X_PLAN]))

    def through_the_editor():
        saved = editor(client, "save", stamp="v0", plan=to_json(plan_of_x(200, 200)))
        submit_page(client, saved["preview"], stamp=saved["stamp"])

    seen = latest_number()
    changes = same_writes(
        page=through_the_editor,
        api=lambda: program.post("submissions/", 201, {"plans": [plan(DAY, 200, 200)]}),
        ignore=KEY,
    )
    assert [(change["kind"], change["sender"]) for change in changes["settlement.Change"]] == [
        ("submission", "xavier")
    ]
    assert {notice["party"] for notice in changes["portal.Notice"]} == {"0001", "0003"}
    assert "portal.AuditEntry" not in changes  # The numbered change is the record.

    text = small_area.plans(X_PLAN)
    url = client.post("/plans/upload/", {"files": upload(text)}).url
    same_writes(
        page=lambda: submit_page(client, url, 409, seen=seen),
        api=lambda: program.upload("submissions/files/", 422, text, seen=seen),
        refused=True,
    )
    changes = same_writes(
        page=lambda: submit_page(client, url),
        api=lambda: program.upload("submissions/files/", 201, text),
        ignore=KEY,
    )
    assert [file["name"] for file in changes["settlement.SourceFile"]] == ["1.csv"]

    clock.move_to(at(0, 9))
    late, bad = text.replace(",300", ",7"), text.replace("P1", "P9")
    late_url, bad_url = (client.post("/plans/upload/", {"files": upload(file)}).url for file in (late, bad))
    same_writes(
        page=lambda: submit_page(client, late_url, 409),
        api=lambda: program.upload("submissions/files/", 422, late),
        refused=True,
    )
    same_writes(
        page=lambda: client.post(f"{bad_url}drafts/"),
        api=lambda: program.upload("drafts/files/", 422, bad),
        refused=True,
    )
    changes = same_writes(
        page=lambda: client.post(f"{late_url}drafts/"),
        api=lambda: program.upload("drafts/files/", 200, late),
        ignore=STAMP,
    )
    assert list(changes) == ["portal.Draft"]
    assert Draft.objects.get().plan.kwh[0].tolist() == [300] * 21 + [7] * 27


def test_a_file_that_is_too_large_is_refused_by_name(same_writes, client, program, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    text, answers = small_area.plans(X_PLAN), []
    same_writes(
        page=lambda: answers.append(client.post("/plans/upload/", {"files": upload(text)}).text),
        api=lambda: answers.append(program.upload("submissions/files/", 422, text)),
        refused=True,
    )
    assert "1.csv: The file is larger than" in answers[0]
    assert answers[1][0]["file"] == "1.csv"


def test_sales_that_differ_from_purchases_are_left_to_their_sender(same_writes, planned, client, program):
    mismatch = row("GX", item="sale")
    Mismatch.objects.filter(pk=mismatch.pk).update(counterparty="")  # As an aggregator's is listed.
    answers = []
    same_writes(
        page=lambda: answers.append(client.post(f"/plans/mismatches/{mismatch.pk}/take/").url),
        api=lambda: answers.append(program.post(f"mismatches/{mismatch.pk}/take-figure/", 409)),
        refused=True,
    )
    assert answers[0] == f"{URL}edit/"
    assert "Only you know which trade is wrong" in answers[1][0]["message"]
