"""Applying, deciding and planning leave the same rows, audit entries and notices by page and by API."""

from datetime import timedelta
from types import SimpleNamespace

import pytest

from negawatt.event_requests import EventRequest, UnusedBaselines
from negawatt.models import Application
from negawatt.operations.planning import submit_event
from negawatt.vocabulary import DECLARED, Requirement
from portal.catalogue import CATALOGUE
from portal.workflows.negawatt.applications import APPROVED, RETURNED, SENT, WITHDRAWN
from portal.workflows.negawatt.notices import NOT_REFLECTED, PLANNED
from settlement.actors import Actor
from tests.negawatt.scene import DAY, EVE, group
from tests.support.api import Program, fields
from tests.support.reading import text
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("_on_the_eve")
AGREEMENT = {"valid_from": str(DAY), "retailer": "A", "basis": "fixed", "yen_per_kwh": "14.5"}
TERMS = AGREEMENT | {"trade_type": "1-2", "scheme": "direct"} | dict.fromkeys(DECLARED, "We do")
CONTRACT = TERMS | {"party": "X", "area": "tokyo", "contract": "N1"}
METHODS = {"method": 1, "baseline_method": "high", "first_date": str(DAY)}
SETTINGS = METHODS | {"name": "Mills", "demand_contract": "LA", "retailer": "A"}


@pytest.fixture
def users(area, sign_in):
    import_text(*group("S1", "a1"))
    users = {"x": make_user("x", staff=["X"]), "clerk": make_user("clerk", clerk=["tokyo"])}
    return SimpleNamespace(
        **{name: SimpleNamespace(page=sign_in(user), api=Program(user)) for name, user in users.items()}
    )


def audited(changes):
    return [(row["action"], row["area"], row["party"]) for row in changes.get("portal.AuditEntry", ())]


def notified(changes):
    """Returns the message and party of each notice that the write left open. A clerk's has no party."""
    return {(row["message"], row["party"]) for row in changes["portal.Notice"] if not row["closed_at"]}


@pytest.mark.parity(
    "post_applications",
    "post_apply_terms",
    "post_apply_agreement",
    "post_apply_group",
    "post_apply_sorting",
    "post_apply_settings",
    "post_apply_join",
    "post_apply_leave",
    "post_apply_leave_any",
)
def test_each_kind_of_application(same_writes, users):
    def apply(page, api, body, status=201):
        form = body | {"sites": " ".join(body.get("sites", ())), "apply": ""}
        return same_writes(
            page=lambda: users.x.page.post(f"/negawatt/{page}/", form),
            api=lambda: users.x.api.post(f"negawatt/{api}/", status, body),
            refused=status != 201,
        )

    new_group = "contracts/NX/new-group", "contracts/NX/groups"
    join = "contracts/groups/S1/join", "groups/S1/join"
    leave = "contracts/groups/S1/leave", "groups/S1/leave"
    for page, api, body in [
        ("applications/new", "applications", CONTRACT),
        ("contracts/NX/terms", "contracts/NX/terms", TERMS),
        ("contracts/NX/agreement", "contracts/NX/agreements", AGREEMENT),
        (*new_group, SETTINGS | {"group": "S2", "sites": ["a2"]}),
        ("contracts/NX/sort", "contracts/NX/sorting", METHODS | {"sites": ["a2", "b1", "west"]}),
        ("contracts/groups/S1/settings", "groups/S1/settings", SETTINGS),
        (*join, {"sites": ["a2"], "first_date": str(DAY)}),
        (*leave, {"sites": ["a1"], "last_date": str(DAY)}),
        ("contracts/NX/leave", "contracts/NX/leave", {"sites": ["a1"], "last_date": "2026-07-31"}),
    ]:
        changes = apply(page, api, body)
        assert len(changes["negawatt.Application"]) == 1
        assert (audited(changes), notified(changes)) == ([(SENT, "tokyo", "X")], {(SENT, "")})

    apply("applications/new", "applications", CONTRACT | {"party": "Y"}, 422)
    apply(*new_group, SETTINGS | {"group": "S3", "sites": ["b1"]}, 422)
    apply(*join, {"sites": ["a2"], "first_date": str(DAY - timedelta(days=2))}, 422)
    apply(*leave, {"sites": ["a2"], "last_date": str(DAY)}, 422)
    apply("contracts/NY/agreement", "contracts/NY/agreements", AGREEMENT, 404)
    same_writes(
        page=lambda: users.x.page.post(
            f"/negawatt/{new_group[0]}/", SETTINGS | {"group": "S3", "sites": ","}
        ),
        api=lambda: users.x.api.post(
            f"negawatt/{new_group[1]}/", 400, SETTINGS | {"group": "S3", "sites": []}
        ),
        refused=True,
    )


@pytest.mark.parity("post_application_approve", "post_application_send_back", "post_application_withdraw")
def test_each_decision(same_writes, users):
    for code in ("N1", "N2", "N3"):
        users.x.api.post("negawatt/applications/", 201, CONTRACT | {"contract": code})
    first, second, third = Application.objects.order_by("pk").values_list("pk", flat=True)

    def decide(user, pk, step, status=200, **body):
        path, form = f"negawatt/applications/{pk}/", body | {step: ""}
        return same_writes(
            page=lambda: user.page.post(f"/{path}{'withdraw' if step == 'withdraw' else 'decide'}/", form),
            api=lambda: user.api.post(f"{path}{step}/", status, body),
            refused=status != 200,
        )

    decide(users.clerk, first, "approve", 422, confirmed=list(DECLARED))
    changes = decide(users.clerk, first, "approve", confirmed=Requirement.values)
    assert [row["contract"] for row in changes["negawatt.Terms"]] == ["N1"]
    assert (audited(changes), notified(changes)) == ([(APPROVED, "tokyo", "X")], {(APPROVED, "X")})
    decide(users.clerk, first, "approve", 422, confirmed=Requirement.values)

    decide(users.clerk, second, "send-back", 400, reason=" ")
    changes = decide(users.clerk, second, "send-back", reason="Name the officer.")
    assert (audited(changes), notified(changes)) == ([(RETURNED, "tokyo", "X")], {(RETURNED, "X")})

    changes = decide(users.x, third, "withdraw")
    assert (audited(changes), notified(changes)) == ([(WITHDRAWN, "tokyo", "X")], set())
    decide(users.x, third, "withdraw", 422)


@pytest.mark.parity("post_event")
def test_an_event_and_the_own_baseline_rule(same_writes, users):
    answers = {}

    def submit(method, status):
        event = {"kwh": 30, "buyer": "LB", "baseline_method": method, "priority": 3}
        form = event | {"day": DAY, "start": 34, "stop": 36, "baselines": "a1 100", "submit": ""}
        body = event | {"first_slot": 35, "last_slot": 36, "baselines": {"a1": [100]}}
        return same_writes(
            page=lambda: answers.update(page=users.x.page.post("/negawatt/contracts/groups/S1/plan/", form)),
            api=lambda: answers.update(
                api=users.x.api.post(f"negawatt/groups/S1/events/{DAY}/", status, body)
            ),
            refused=status != 200,
        )

    submit("high", 400)
    assert (list(answers["page"].context["form"].errors), fields(answers["api"])) == (["baselines"],) * 2
    assert "Choose your own baseline as the method" in text(answers["page"])
    request = EventRequest("S1", DAY, range(34, 36), 30, "LB", "high", {"a1": [100]})
    with pytest.raises(UnusedBaselines):
        submit_event(request, actor=Actor("x", parties=frozenset("X")), now=EVE, catalogue=CATALOGUE)

    changes = submit("submitted", 200)
    assert ([row["sender"] for row in changes["settlement.Change"]], audited(changes)) == (["x"], [])
    assert notified(changes) >= {(PLANNED, "A"), (NOT_REFLECTED, "A")}
    assert [(row["plan_kwh"], row["baseline_kwh"]) for row in changes["negawatt.Event"]] == [(60, 200)]
