"""Bills, re-billing and disputes. A party sees what is addressed to it, once it is issued."""

from django.db.models import Exists, OuterRef, Q

from billing.models import (
    BilledMonth,
    Billing,
    BillingState,
    Case,
    CauseShare,
    ClosedDays,
    Difference,
    Dispute,
    Document,
    Payment,
)
from portal.access import EVERYTHING, Viewer, in_any_area, rule


@rule(ClosedDays)
def _closed_days(viewer: Viewer) -> Q:
    return EVERYTHING


@rule(Billing, BilledMonth)
def _billings(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas)


@rule(Difference, CauseShare)
def _amounts(viewer: Viewer) -> Q:
    return Q(billing__area__in=viewer.areas) | Q(party__in=viewer.parties, billing__state=BillingState.ISSUED)


@rule(Case)
def _cases(viewer: Viewer) -> Q:
    own = Document.objects.filter(billing__case=OuterRef("pk"), party__in=viewer.parties)
    return in_any_area(viewer) | Q(Exists(own))


@rule(Document)
def _documents(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas) | Q(party__in=viewer.parties)


@rule(Payment, Dispute)
def _about_documents(viewer: Viewer) -> Q:
    return Q(document__area__in=viewer.areas) | Q(document__party__in=viewer.parties)
