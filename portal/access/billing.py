"""Bills, re-billing and disputes. A party sees what is addressed to it, once it is issued."""

from datetime import date

from django.db.models import Exists, OuterRef, Q

from billing.formats.layouts import month_cell
from billing.models import (
    BasisShare,
    BilledMonth,
    Billing,
    BillingState,
    Case,
    CauseShare,
    ClosedDays,
    CountedBill,
    Difference,
    Dispute,
    Document,
    OutsideBill,
    Payment,
)
from portal.access import EVERYTHING, Viewer, in_any_area, rule


@rule(ClosedDays)
def _closed_days(viewer: Viewer) -> Q:
    return EVERYTHING


@rule(OutsideBill)
def _outside_bills(viewer: Viewer) -> Q:
    """One that names no party is its month's holder's, until a billing has counted it for one."""
    issued = CountedBill.objects.filter(billing__state=BillingState.ISSUED, bill__party="")
    counted = issued.filter(bill__contract=OuterRef("contract"), bill__month=OuterRef("month"))
    always, held = [], Q()
    for row, first, last in viewer.holdings:
        if (first, last) == (date.min, date.max):
            always.append(row.contract)
            continue
        first, last = max(first, row.valid_from), min(last, row.last_date)
        if first <= last:
            held |= Q(contract=row.contract, month__range=(month_cell(first), month_cell(last)))
    own = Q(Exists(counted.filter(party__in=viewer.parties))) | (
        (held | Q(contract__in=always)) & ~Q(Exists(counted))
    )
    return viewer.in_clerks_areas() | Q(party__in=viewer.parties) | (Q(party="", until=None) & own)


@rule(Billing, BilledMonth)
def _billings(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas)


@rule(Difference, CauseShare, BasisShare)
def _amounts(viewer: Viewer) -> Q:
    return Q(billing__area__in=viewer.areas) | Q(party__in=viewer.parties, billing__state=BillingState.ISSUED)


@rule(Case)
def _cases(viewer: Viewer) -> Q:
    own = Document.objects.filter(billing__case=OuterRef("pk"), party__in=viewer.parties)
    return in_any_area(viewer) | Q(Exists(own))


@rule(Document)
def _documents(viewer: Viewer) -> Q:
    return viewer.of_areas_or_parties()


@rule(Payment, Dispute)
def _about_documents(viewer: Viewer) -> Q:
    return Q(document__area__in=viewer.areas) | Q(document__party__in=viewer.parties)
