"""Disputes and cases in the billing scene, through the workflows."""

from billing.models import Case, Document
from portal.workflows.billing import case_jobs, cases, disputes
from settlement.actors import Actor
from tests.billing.scene import DAYS, GRID, MARCH, NOW
from tests.support import small_area
from tests.support.world import import_text

CAUSE = "単価の誤算定"


def party(code="0003"):
    return Actor(f"user of {code}", parties=frozenset([code]))


def ask(contract="007", month=MARCH, **options):
    document = Document.objects.filter(contract=contract, month=month).earliest("serial")
    actor = party(document.party)
    return disputes.open_dispute(document, tax_rate=10000, text="Too much", actor=actor, now=NOW, **options)


def upheld(clerk, **options):
    dispute = ask(**options)
    disputes.reply(dispute, state="upheld", text="So it is", actor=clerk, now=NOW)
    return dispute


def resettle():
    return case_jobs.resettle(clock=lambda: NOW)


def mend_meter(day=DAYS[0]):
    """Takes 480 kWh off 007's shortage, all of them the member retailer's."""
    import_text(small_area.meters({"0302": 32}, day))
    return resettle()


def request(case, clerk, **options):
    case = Case.objects.get(pk=case.pk)
    cases.request_approval(case, revision=case.revision, cause=CAUSE, actor=clerk, now=NOW, **options)
    return case


def accept(case, clerk):
    cases.accept_case(case, revision=case.revision, actor=clerk, now=NOW)
    return case


def issue(case):
    case_jobs.issue(case, operator=GRID, clock=lambda: NOW)


def rebill(case, clerks, **options):
    issue(accept(request(case, clerks[0], **options), clerks[1]))
