"""Whether the documents issued from a run say what that run does."""

from collections.abc import Iterator

from django.utils.translation import gettext_noop

from billing.calc.differences import Ledger
from billing.models import Billing, BillingState
from billing.queries.documents import is_intact
from billing.queries.drafts import Draft
from settlement.models import Run
from settlement.problems import Problem

ALTERED = gettext_noop("%(number)s is not as it was issued.")
DIFFERS = gettext_noop("%(number)s does not agree with run %(run)s.")
LACKING = gettext_noop("Run %(run)s has no document for the %(side)s of %(contract)s.")


def document_problems(run: Run) -> Iterator[Problem]:
    for billing in Billing.objects.filter(run=run, state=BillingState.ISSUED):
        draft = Draft(billing, run)
        due = draft.since_previous_run()
        for document in billing.documents.order_by("serial"):
            ledger, content = Ledger(document.contract, document.party, document.side), document.printed
            lines = due.pop(ledger, [])
            if not is_intact(document):
                yield Problem.of(ALTERED, number=document)
            elif (
                content.lines != lines
                or content.parts != draft.bases.of_document(ledger, lines)
                or (content.outside, content.former_outside) != draft.outside_of(ledger)
            ):
                yield Problem.of(DIFFERS, number=document, run=run.pk)
        for ledger in due:
            yield Problem.of(LACKING, run=run.pk, side=ledger.side, contract=ledger.contract)
