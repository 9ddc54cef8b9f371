from dataclasses import replace

from django.utils import timezone

from portal.access import viewer_of
from portal.models import Inquiry
from portal.workflows.desk.corrected_plans import reopen_corrected_plans
from portal.workflows.desk.knock_ons import answer_inquiry, ask_who
from portal.workflows.desk.readings import record_reading
from portal.workflows.desk.review import assign, mark_reviewed
from settlement.models import CorrectedPlan, KnockOn, Mismatch
from settlement.queries.substitute_readings import SubstituteReading
from tests.portal.desk.test_board import deliver_with_gaps
from tests.portal.desk.test_knock_ons import deliver
from tests.support.desk import EVE, R_AGREES, R_PLAN, X_PLAN, corrected, load, row, send, update_board
from tests.support.small_area import DAY, NEXT_DAY, READINGS, meters, plans
from tests.support.snapshots import built_once
from tests.support.world import import_text, make_user, run_jobs
from tests.walk.writing import Call, Form, version_at, walks

LIST = "/desk/mismatches/"


@built_once
def disagree():
    send(*X_PLAN, *R_PLAN)


def by(user):
    return {"viewer": viewer_of(user), "now": timezone.now()}


def sends(user, lines):
    def send_them():
        import_text(plans(lines), actor=viewer_of(user).as_staff)
        run_jobs()

    return send_them


@walks("desk:review", "POST api:mismatch-review")
def reviewing_and_assigning(clock, users):
    disagree()
    clerk, colleague, pk = users["clerk"], make_user("colleague", clerk=["tokyo"]), row("GX").pk
    rows, page = Mismatch.objects.filter(pk=pk), f"{LIST}{pk}/"
    doubled = {
        "user": clerk,
        "meanwhile": sends(users["r"], [("007", "demand,,,,,", 0)]),
        "says": [
            "GX 2021-01-12 (007)",
            "was by r,",
            "Gap (kWh), now: 14,400",
            "At stake (yen), now: 115,200",
        ],
    }
    taken = {
        "user": clerk,
        "meanwhile": lambda: assign(rows, "clerk", **by(colleague)),
        "says": ["was by colleague,", "Assigned to, now: clerk"],
    }
    reviewed = {
        "user": clerk,
        "meanwhile": lambda: mark_reviewed(rows, **by(colleague)),
        "says": ["was by colleague,", "Reviewed by, now: colleague"],
    }
    yield Form(page=page, button="Mark as reviewed", **doubled)
    yield Form(page=f"{LIST}?view=reviewed", button="Put back", fill={"chosen": pk}, **doubled)
    yield Form(page=page, button="Assign", fill={"assignee": "colleague"}, **taken)
    yield Form(page=LIST, button="Mark as reviewed", fill={"chosen": pk}, **reviewed)

    def of_each(program):
        listed = program.get("mismatches/")["results"]
        return {"ids": [m["id"] for m in listed], "if_versions": {m["id"]: m["version"] for m in listed}}

    path, one = "mismatches/review/", version_at(f"mismatches/{pk}/")
    yield Call(path=path, body={"action": "reopen", "ids": [pk]}, read=one, **doubled)
    yield Call(path=path, body={"action": "assign"}, read=of_each, **taken)
    clock(EVE, "09:01")
    yield Call(
        path=path,
        body={"action": "mark_reviewed", "matching": {"view": "queue"}},
        read=version_at(f"{path}?view=queue"),
        **doubled | {"says": ["was by r,", "At stake (yen), now: 115,200"]},
    )


@walks("desk:corrected-plans-review", "POST api:corrected-plan-review")
def reviewing_corrected_plans(clock, users):
    disagree()
    load(corrected(("GX", "generation,BX,P1,,,", 200)))
    clerk, colleague, rows = users["clerk"], make_user("colleague", clerk=["tokyo"]), CorrectedPlan.objects
    listing, pk = "/desk/corrected-plans/", rows.get().pk

    def revise():
        import_text(corrected(("GX", "generation,BX,P1,,,", 250)), actor=viewer_of(colleague).as_clerk)
        run_jobs()

    revised = {"user": clerk, "meanwhile": revise, "says": ["was by colleague,", "Gap (kWh), now: 4,800"]}
    reopened = {
        "user": clerk,
        "meanwhile": lambda: reopen_corrected_plans(rows.all(), **by(colleague)),
        "says": ["was by colleague,", "Reviewed by, now: Nobody"],
    }
    yield Form(page=f"{listing}GX/{DAY}/", button="Mark as reviewed", **revised)
    yield Form(page=f"{listing}?view=reviewed", button="Put back", fill={"chosen": pk}, **reopened)
    path = "corrected-plans/review/"
    yield Call(
        path=path,
        body={"action": "mark_reviewed", "matching": {"view": "queue"}},
        read=version_at(f"{path}?view=queue"),
        **revised | {"says": ["At stake (yen), now: 48,000"]},
    )
    yield Call(
        path=path,
        body={"action": "reopen", "ids": [pk]},
        read=lambda program: {"if_version": program.get(f"corrected-plans/GX/{DAY}/")["plan"]["version"]},
        **revised,
    )


@walks("desk:comment", "POST api:mismatch-comments")
def commenting(clock, users):
    disagree()
    pk = row("GX").pk
    agreed = {
        "user": users["x"],
        "meanwhile": sends(users["r"], R_AGREES),
        "says": ["was by Riverside Retail,", "State, now: Agreed"],
    }
    text = {"text": "We will cut ours to 150."}
    yield Form(page=f"{LIST}{pk}/", button="Add the comment", fill=text, **agreed)
    yield Call(path=f"mismatches/{pk}/comments/", body=text, read=version_at(f"mismatches/{pk}/"), **agreed)


@walks("desk:ask", "desk:answer", "POST api:knock-on-inquiries", "POST api:inquiry-answer")
def asking_who_and_answering(clock, users):
    clock(NEXT_DAY, "09:00")
    deliver()
    knock_on, page = KnockOn.objects.get(), f"/desk/allocations/{KnockOn.objects.get().pk}/"
    buyer, clerk = make_user("y2", staff=["0002"]), make_user("colleague", clerk=["tokyo"])

    def read_again():
        load(meters(READINGS | {"P1": 200}))
        update_board()

    asked = {
        "user": users["y"],
        "meanwhile": lambda: ask_who(knock_on, "", **by(buyer)),
        "says": ["was by y2,", "now: Asked"],
    }
    yield Form(page=page, button="Ask who", fill={"text": "We must pay the plant"}, **asked)
    yield Form(
        user=users["clerk"],
        page=page,
        button="Name the company",
        fill={"text": "As you asked"},
        meanwhile=read_again,
        says=["More (kWh), now: 2,400"],
    )
    yield Call(
        path=f"knock-ons/{knock_on.pk}/inquiries/",
        read=lambda program: {"if_version": program.get(f"knock-ons/{knock_on.pk}/")["knock_on"]["version"]},
        **asked,
    )
    inquiry = Inquiry.objects.get(answered_at=None)
    yield Call(
        user=users["clerk"],
        path=f"inquiries/{inquiry.pk}/answer/",
        body={"disclose": True},
        read=lambda program: {"if_version": program.get("inquiries/")["results"][0]["version"]},
        meanwhile=lambda: answer_inquiry(inquiry, "No", disclose=False, **by(clerk)),
        says=["was by colleague,", "now: Answered"],
    )


@walks("desk:record-reading", "POST api:readings")
def recording_a_reading(clock, users):
    clock(NEXT_DAY, "09:00")
    deliver_with_gaps()
    actor = viewer_of(make_user("colleague", clerk=["tokyo"])).as_clerk
    theirs = SubstituteReading("P2", DAY, DAY, "estimate", "typed", [9000] * 48)

    def colleague_records(**changes):
        substitute = replace(theirs, **changes)
        return {
            "user": users["clerk"],
            "meanwhile": lambda: record_reading(substitute, reason="Mine", actor=actor, now=timezone.now()),
            "says": ["was by colleague,", "Changed: Readings in force"],
        }

    yield Form(
        page=f"/desk/readings/record/?point=P2&first_date={DAY}&last_date={DAY}",
        after=[("Preview", {"source": "typed", "typed_wh": "7", "reason": "Meter failed"})],
        button="Record these",
        **colleague_records(),
    )
    days = {"first_date": str(DAY), "last_date": str(DAY)}
    body = {"point": "P2", **days, "quality": "final", "take_from": "estimate"}
    yield Call(
        path="readings/",
        body=body | {"reason": "Agreed"},
        read=lambda program: {"if_version": program.post("readings/check/", 200, body)["version"]},
        **colleague_records(replaces=True),
    )
