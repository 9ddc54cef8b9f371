"""Issuing a billing's documents: all of them in one transaction, under the area's lock."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from django.db import IntegrityError, transaction
from django.db.models import Max, Min
from django.utils.translation import gettext_noop

from billing.calc.differences import Ledger
from billing.formats.content import Company, Content, Reference, charge_name
from billing.models import BilledMonth, Billing, BillingState, Counter, Document
from billing.models.documents import document_number
from billing.operations import guards, outcomes, proposals
from billing.operations.accounts.posting import enter_documents
from billing.operations.transfers.matching import match_after_billing
from billing.queries.amounts import DIFFERENCE_COLUMNS, difference_rows
from billing.queries.calendar import Calendar
from billing.queries.companies import latest_companies
from billing.queries.drafts import Draft, dates_of
from billing.queries.finality import billing_problems
from settlement.actors import Actor
from settlement.formats.seals import seal
from settlement.models import Contract, Run
from settlement.models.runs import RunState
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import month_end

OVERTAKEN = gettext_noop("The month was billed meanwhile, from later inputs. Settle it again.")


def check_billable(run: Run) -> None:
    if run.is_trial or run.state != RunState.COMPLETE:
        raise Refused.because(gettext_noop("Only a complete run that is not a trial can be billed."))
    if problems := billing_problems(run):
        raise Refused(problems)


def bill_run(run: Run, *, operator: Company, actor: Actor, now: datetime) -> Billing | None:
    """Bills what a published run adds, without approval. Returns None if it adds nothing."""
    guards.require_clerk(actor, [run.area])
    check_billable(run)
    guards.require_published(run)
    try:
        with transaction.atomic():
            guards.lock_areas([run.area])
            billed = proposals.billed_month(run.area, run.first_date)
            if billed and billed.latest.as_of > run.as_of:
                raise Refused.because(OVERTAKEN)
            billing = proposals.new_billing(run.area, run.first_date, billed, as_of=run.as_of, now=now)
            draft = Draft(billing, run)
            proposals.drop_pending(run.area, run.first_date, now=now)
            if billed and not draft.documents:
                BilledMonth.objects.filter(pk=billed.pk).update(checked_as_of=run.as_of)
                return None
            billing.state, billing.run, billing.requested_by_id = BillingState.APPROVED, run, actor.user_id
            proposals.save_draft(draft)
            _issue(draft, operator, now)
            return billing
    except IntegrityError as error:
        raise Refused.because(OVERTAKEN) from error


@transaction.atomic
def issue_approved(billing: Billing, *, operator: Company, now: datetime) -> bool:
    """Issues an approved billing, and returns whether this call did. A second call does nothing."""
    guards.lock_areas([billing.area])
    billing.refresh_from_db()
    if billing.state != BillingState.APPROVED or billing.run is None:
        return False
    check_billable(billing.run)
    draft = Draft(billing, billing.run)
    if set(difference_rows(draft.documents)) != set(billing.differences.values_list(*DIFFERENCE_COLUMNS)):
        raise Refused.because(gettext_noop("The amounts are no longer those that were approved."))
    _issue(draft, operator, now)
    return True


def _issue(draft: Draft, operator: Company, now: datetime) -> None:
    billing = draft.billing
    area, month = billing.area, billing.month
    last = Counter.objects.get_or_create(area=area)[0].last
    documents = Document.objects.bulk_create(_documents(draft, operator, last, now), batch_size=500)
    enter_documents(area, documents, now)
    match_after_billing(area, now)
    Counter.objects.filter(area=area).update(last=last + len(draft.documents))
    billing.state, billing.issued_at = BillingState.ISSUED, now
    billing.save()
    BilledMonth.objects.update_or_create(
        area=area, month=month, defaults={"latest": billing, "checked_as_of": billing.as_of}
    )
    outcomes.record_corrections(billing, now=now)


def _documents(draft: Draft, operator: Company, last: int, now: datetime) -> Iterator[Document]:
    billing = draft.billing
    area, month = billing.area, billing.month
    dates = dates_of(billing, Calendar(Master(latest_number()), area), now)
    versions = Contract.objects.filter(area=area, since__lte=billing.as_of).order_by("since")
    kinds = dict(versions.values_list("contract", "kind"))  # A withdrawn one may still be refunded.
    parties, periods, earlier = latest_companies(), _periods(billing), _earlier(area, month)
    for serial, (ledger, lines) in enumerate(draft.documents.items(), start=last + 1):
        corrected, bill = earlier.get(ledger, []), draft.outside_bills.get(ledger[:2])
        outside, former_outside = draft.outside_of(ledger)
        first_date, last_date = periods.get(ledger[:2], (month, month_end(month)))
        content = Content(
            number=document_number(area, serial),
            area=area,
            contract=ledger.contract,
            side=ledger.side,
            party_code=ledger.party,
            party=parties[ledger.party],
            operator=operator,
            first_date=first_date,
            last_date=last_date,
            **dates._asdict(),
            lines=lines,
            earlier=[reference for _, reference in corrected],
            reason=billing.case.cause if billing.case else "",
            parts=draft.bases.of_document(ledger, lines),
            outside=outside,
            former_outside=former_outside,
            charge_name=charge_name(kinds[ledger.contract], ledger.side),
        )
        stored = content.as_json()
        yield Document(
            billing=billing,
            area=area,
            serial=serial,
            month=month,
            **ledger._asdict(),
            corrects_id=corrected[-1][0] if corrected else None,
            outside_bill=bill,
            **dates._asdict(),
            **content.difference._asdict(),
            owed_yen=content.owed_yen,
            content=stored,
            seal=seal(stored),
        )


def _periods(billing: Billing) -> dict[tuple[str, ...], tuple[date, date]]:
    """The days on which each party held each contract."""
    return {
        (contract, party): (first, last)
        for run in filter(None, (billing.previous_run, billing.run))
        for contract, party, first, last in run.charges.values_list("contract", "party").annotate(
            Min("first_date"), Max("last_date")
        )
    }


def _earlier(area: str, month: date) -> dict[Ledger, list[tuple[int, Reference]]]:
    documents = Document.objects.filter(area=area, month=month).order_by("serial")
    earlier = defaultdict(list)
    for pk, serial, day, *ledger in documents.values_list("pk", "serial", "issue_date", *Ledger._fields):
        earlier[Ledger(*ledger)].append((pk, Reference(document_number(area, serial), day)))
    return earlier
