"""Issuing a billed month's adjustment money, and both sides' answers. This joins `billing` and `negawatt`."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import Billing, BillingState
from billing.operations.guards import lock_areas
from negawatt.models import AdjustmentDocument, AdjustmentMonth, AgreementWatch
from negawatt.operations import answers
from negawatt.operations.adjustment_documents import Issued, issue_differences, undocumented_amounts
from negawatt.vocabulary import Side
from portal.access import Viewer
from portal.models import Notice
from portal.queries.negawatt.adjustment_documents import get_document
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.negawatt.money_notices import answering, excerpt
from portal.workflows.negawatt.notices import negawatt_notice
from portal.workflows.notices.sending import close_notices, notify, replace_notices
from settlement.actors import OPERATOR
from settlement.models import Run
from settlement.problems import Refused

ISSUED = gettext_noop(
    "The adjustment money for %(month)s is %(yen)s yen, without tax. Confirm document %(number)s, or object."
)
CORRECTED = gettext_noop(
    "The adjustment money for %(month)s is corrected from %(before)s to %(yen)s yen, without tax. "
    "Confirm document %(number)s, or object."
)
UNPRICED = gettext_noop(
    "The adjustment money of %(contract)s to %(retailer)s for %(month)s lacks a spot price or an agreement. "
    "Its document follows when that is there."
)
CONFIRMED = {
    Side.AGGREGATOR: gettext_noop("The aggregator has confirmed document %(number)s."),
    Side.RETAILER: gettext_noop("The retailer has confirmed document %(number)s."),
}
OBJECTED = {
    Side.AGGREGATOR: gettext_noop("The aggregator objects to document %(number)s: %(reason)s"),
    Side.RETAILER: gettext_noop("The retailer objects to document %(number)s: %(reason)s"),
}


def _url(document: AdjustmentDocument) -> str:
    return reverse("negawatt:adjustment", args=[document.pk])


def _key(document: int, about: str) -> str:
    return f"negawatt:money:{document}:{about}"


def _month_of(area: str, month: date, run: Run | None) -> AdjustmentMonth:
    """Returns the month's row. `run` is being billed now, so a bill from any other had no documents."""
    if known := AdjustmentMonth.objects.filter(area=area, month=month).first():
        return known
    issued = Billing.objects.filter(area=area, month=month, state=BillingState.ISSUED)
    former = (issued.exclude(run=run) if run else issued).order_by("sequence").last()
    row = AdjustmentMonth(area=area, month=month)
    if former and former.run:
        upgraded = AgreementWatch.objects.values_list("upgraded_as_of", flat=True).first() or 0
        row.run, row.undocumented = former.run, undocumented_amounts(former.run, max(upgraded, former.as_of))
    return row


@transaction.atomic
def issue_adjustments(area: str, month: date, *, billed: Run | None = None, now: datetime) -> Issued:
    """Brings a billed month's documents up to date. `billed` is a run that it has just been billed from."""
    lock_areas([area])
    row = _month_of(area, month, billed)
    row.run = billed or row.run
    row.save()
    issued, text = issue_differences(row, now=now), f"{month:%Y-%m}"
    for document in issued.documents:
        action = gettext_noop("Issued document %(number)s of adjustment money.")
        audit.record(OPERATOR, action, now=now, area=area, url=_url(document), number=document)
    close_notices(_keys_of(one.corrects_id for one in issued.documents if one.corrects_id), now=now)
    notify((notice for document in issued.documents for notice in _asking(document)), now=now)
    prefix = f"negawatt:unpriced:{area}:{text}:"
    waiting = [
        negawatt_notice(
            f"{prefix}{contract}:{retailer}:{party}",
            party,
            area,
            UNPRICED,
            reverse("negawatt:statement", args=[contract, month]),
            contract=contract,
            retailer=retailer,
            month=text,
        )
        for contract, aggregator, retailer in issued.unpriced
        for party in (aggregator, retailer, "")
    ]
    replace_notices(prefix, waiting, now=now)
    return issued


def follow_bill(run: Run, *, now: datetime) -> None:
    """Call it in the transaction that bills a run, even if that adds nothing to the imbalance charges."""
    issue_adjustments(run.area, run.first_date, billed=run, now=now)


def _keys_of(documents: Iterable[int]) -> Iterator[str]:
    for pk in documents:
        for side in Side:
            yield from (_key(pk, about) for about in (side, f"{side}:said", f"{side}:clerks"))


def _asking(document: AdjustmentDocument) -> Iterator[Notice]:
    content = document.printed
    before = content.before.yen if content.earlier else content.undocumented_yen
    for side in Side:
        yield negawatt_notice(
            _key(document.pk, side),
            document.party_of(side),
            document.area,
            ISSUED if before is None else CORRECTED,
            _url(document),
            number=document,
            month=f"{document.month:%Y-%m}",
            before=f"{before or 0:,}",
            yen=f"{content.amount.yen:,}",
        )


@transaction.atomic
def answer_document(
    viewer: Viewer,
    pk: int,
    *,
    is_confirmed: bool,
    reason: str = "",
    side: str = "",
    version: str | None = None,
    now: datetime,
) -> None:
    """Confirms a document or objects to it. Only a user of both companies needs to name the `side`."""
    lock_areas([get_document(viewer.user, pk).content.area])
    record, document = get_document(viewer.user, pk), AdjustmentDocument.objects.get(pk=pk)
    if not side and len(record.own_sides) > 1:
        raise Refused.because(gettext_noop("You belong to both companies. Say for which side you answer."))
    refuse_if_stale(record.shown, version)
    own, actor = Side(side or next(iter(record.own_sides), Side.RETAILER)), answering(viewer)
    answer = answers.answer_document(
        document, side=own, is_confirmed=is_confirmed, reason=reason, actor=actor, now=now
    )
    message, url, area = (CONFIRMED if is_confirmed else OBJECTED)[own], _url(document), document.area
    params = {"number": document, "reason": excerpt(answer.reason)}
    audit.record(actor, message, now=now, area=area, party=document.party_of(own), url=url, **params)
    other = document.party_of(Side.RETAILER if own == Side.AGGREGATOR else Side.AGGREGATOR)
    close_notices([_key(pk, own), _key(pk, f"{own}:clerks")], now=now)
    readers = {"said": other} if is_confirmed else {"said": other, "clerks": ""}
    notices = (
        negawatt_notice(_key(pk, f"{own}:{about}"), party, area, message, url, **params)
        for about, party in readers.items()
    )
    notify(notices, now=now)
