from dataclasses import dataclass
from datetime import timedelta
from functools import partial

from django.test import Client

from portal.models.drafts import Draft
from portal.pages.plans.editor_json import to_json
from portal.workflows.plans.drafts import draft_closing_trade, save_draft
from tests.forecasting.support import store_forecast
from tests.portal.plans.scene import EARLY, URL, load, plan_day_of, plan_of_x, submit
from tests.support.answering import answer_on, radio_of
from tests.support.api import plan, upload
from tests.support.desk import R_PLAN, X_PLAN, row
from tests.support.small_area import DAY, NEXT_DAY, plans
from tests.support.world import make_user
from tests.walk.writing import EXEMPT, Call, Form, Write, walks

EXEMPT["plans:tool"] = "It returns a changed plan, which the editor then saves like any edit."
DRAFT = f"plans/GX/{DAY}/draft/"


def staff():
    """Two of X's staff. X sells 300 in every slot, but R buys only 150."""
    load(plans([*X_PLAN, *R_PLAN]))
    return make_user("xavier", staff=["0001"]), make_user("xena", staff=["0001"])


def save(user, figure):
    opened = plan_day_of(user)
    return save_draft(opened, plan_of_x(figure), stamp=opened.stamp).draft


def saves(user):
    return {"meanwhile": partial(save, user, 77), "says": [f"The last change was by {user.username}"]}


def submits(user, says):
    return {"meanwhile": partial(submit, user, plan_of_x(77), EARLY), "says": [says]}


def reads(path, **names):
    """Reads the fields of a write from the fields of an answer."""
    return lambda program: {name: program.get(path)[field] for name, field in names.items()}


def file_of(figure):
    return upload(plans([(*line[:2], figure) for line in X_PLAN]))


@dataclass(kw_only=True)
class EditorSave(Write):
    """The editor's script sends JSON, with the stamp and without a key."""

    def prepare(self):
        client = Client()
        client.cookies["django_language"] = "en"
        client.force_login(self.user)
        body = {"stamp": client.get(f"{URL}edit/").context["setup"]["stamp"], "plan": to_json(plan_of_x(5))}
        return partial(client.post, f"{URL}edit/save/", body, content_type="application/json")

    def refusal(self, send):
        response = send()
        assert response.status_code == 409
        return response.json()["saved"]

    def check_done(self, response):
        assert response.status_code == 200

    def check_repeat(self, first, second):
        assert (second.status_code, second.json()) == (200, first.json())

    def route_of(self, response):
        return response.resolver_match.view_name


@walks("plans:save", "plans:discard", "PUT api:draft", "POST api:draft-edit", "DELETE api:draft")
def editing_a_draft(clock):
    xavier, xena = staff()
    stamped = {"user": xavier, "read": reads(DRAFT, stamp="stamp"), **saves(xena)}
    yield EditorSave(user=xavier, meanwhile=partial(save, xena, 77), says=["Draft saved by xena"])
    yield Form(user=xavier, page=f"{URL}edit/", button="Discard", **saves(xena))
    yield Call(method="PUT", path=DRAFT, body={"lines": plan(DAY, 1, 2)["lines"]}, **stamped)
    yield Call(path=f"{DRAFT}edit/", body={"action": "balance"}, **stamped)
    yield Call(method="DELETE", path=DRAFT, **stamped)


@walks("plans:fix", "plans:take-figure", "POST api:mismatch-take-figure", "POST api:draft-take-figure")
def taking_their_figure(clock):
    xavier, _ = staff()
    pk, moves = row("GX", item="sale").pk, partial(load, plans([("007", "purchase,,,GX,,", 100)]))
    listed = {"user": xavier, "meanwhile": moves, "says": ["Gap (kWh), now: 9,600"]}
    found = {"user": xavier, "meanwhile": moves, "says": ["The other figure, now: 4,800 kWh"]}

    def read_trade(program):
        trade = program.get(f"plans/GX/{DAY}/correction/")["corrections"][0]
        return {"if_version": trade["version"], "stamp": program.get(DRAFT)["stamp"]}

    for write in (
        Form(page=URL, button="Take their figure", **found),
        Form(page="/plans/", button="Take their figure", **listed),
        Form(page=f"/desk/mismatches/{pk}/", button="Take their figure", **listed),
        Call(
            path=f"mismatches/{pk}/take-figure/",
            read=reads(f"mismatches/{pk}/", if_version="version"),
            **listed,
        ),
        Call(
            path=f"{DRAFT}take-figure/",
            body={"item": "sale", "counterparty": "007"},
            read=read_trade,
            **found,
        ),
    ):
        yield write
        Draft.objects.all().delete()


@walks("plans:close-gap", "POST api:draft-closing-trade", "POST api:draft-forecast")
def mending_a_demand_plan(clock):
    load(plans([*X_PLAN, ("007", "demand,,,,,", 200), R_PLAN[-1]]))
    rita, rosa = make_user("rita", staff=["0003"]), make_user("rosa", staff=["0003"])
    store_forecast("007", DAY, 170, made_at=EARLY, holder="0003", members={"0003": 120, "0004": 50})

    def trades():
        opened = plan_day_of(rosa, contract="007")
        draft_closing_trade(opened, "JSPT", stamp=opened.stamp)

    path, chosen = f"plans/007/{DAY}/draft/", {"counterparty": "J1HR"}
    own = {"user": rita, "meanwhile": trades, "says": ["The last change was by rosa"]}
    for write in (
        Form(page=f"/plans/days/007/{DAY}/", button="Put the trade in the draft", fill=chosen, **own),
        Call(path=f"{path}closing-trade/", body=chosen, read=reads(path, stamp="stamp"), **own),
        Call(path=f"{path}forecast/", read=reads(path, stamp="stamp"), **own),
    ):
        yield write
        Draft.objects.all().delete()


@walks("plans:repeat", "POST api:draft-repeat", "plans:preview", "POST api:submission-drafts")
def copying_a_day_and_submitting_drafts(clock):
    xavier, xena = staff()
    revised, later = submits(xena, "Plan in force, now: version 2, from xena"), str(DAY + timedelta(days=2))
    yield Form(
        user=xavier, page=f"{URL}repeat/", button="Make the drafts", fill={"last": NEXT_DAY}, **revised
    )
    yield Call(
        user=xavier,
        path=f"{DRAFT}repeat/",
        body={"first_date": later, "last_date": later, "use_draft": False},
        read=reads(DRAFT, if_version="in_force_version"),
        **revised,
    )
    page = f"/plans/days/preview/?draft={save(xavier, 5).pk}"
    yield Form(user=xavier, page=page, button="Submit", **saves(xena))
    yield Call(
        user=xavier,
        path="submissions/drafts/",
        body={"stamps": [save(xavier, 6).stamp]},
        read=reads(DRAFT, seen="as_of"),
        **submits(xena, "xena has submitted another plan"),
    )


@walks("plans:upload", "plans:upload-preview", "POST api:submissions", "POST api:submission-files")
def submitting_files(clock):
    xavier, xena = staff()
    page = {"user": xavier, "page": "/plans/upload/"}
    overtaken = submits(xena, "xena has submitted another plan")
    yield Form(
        button="Check", fill={"files": file_of(1)}, never_stale="It only leads to the preview.", **page
    )
    yield Form(after=[("Check", {"files": file_of(2)})], button="Submit", **page, **overtaken)
    seen = {"user": xavier, "read": reads(DRAFT, seen="as_of"), **overtaken}
    yield Call(path="submissions/", body={"plans": [plan(DAY, 3)]}, **seen)
    yield Call(path="submissions/files/", body={"files": [file_of(4)]}, **seen)


@walks("plans:upload-drafts", "POST api:draft-files")
def making_drafts_of_files(clock):
    xavier, xena = staff()
    after = [("Check", {"files": file_of(1)})]
    yield Form(user=xavier, page="/plans/upload/", after=after, button="Edit here first", **saves(xena))
    body, read = {"files": [file_of(2)]}, reads(DRAFT, replace="stamp")
    yield Call(user=xavier, path="drafts/files/", body=body, read=read, **saves(xena))


@walks("plans:upload-preview", "POST api:submission-files-profile")
def answering_and_saving_profiles(clock):
    xavier, _ = staff()
    file, client = upload(f"単位:kW\n{plans(X_PLAN)}"), Client()
    client.force_login(xavier)
    client.cookies["django_language"] = "en"
    asking = client.post("/plans/upload/", {"files": file}, follow=True)
    own = {"user": xavier, "never_stale": "An upload never changes, and a name in use is refused."}
    yield Form(page=asking.wsgi_request.path, button="Check again", fill=radio_of(asking, "kW"), **own)
    answered = answer_on(client, asking, "kW").wsgi_request.path
    yield Form(page=answered, button="Save the profile", fill={"profile_name": "A"}, **own)
    body = {"files": [file], "answers": '[{"question": "unit", "answer": "kW"}]', "name": "B"}
    yield Call(path="submissions/files/profile/", body=body, **own)
