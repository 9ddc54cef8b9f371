"""Tables and their constraints."""

from billing.models.billings import BilledMonth, Billing, BillingState, CauseShare, Difference
from billing.models.calendar import ClosedDays
from billing.models.cases import Case, CaseOrigin, CaseState
from billing.models.disputes import Dispute, DisputeMessage, DisputeOutcome, DisputeState
from billing.models.documents import Counter, Document, Payment, Side
from billing.models.readiness import Readiness

__all__ = [
    "BilledMonth",
    "Billing",
    "BillingState",
    "Case",
    "CaseOrigin",
    "CaseState",
    "CauseShare",
    "ClosedDays",
    "Counter",
    "Difference",
    "Dispute",
    "DisputeMessage",
    "DisputeOutcome",
    "DisputeState",
    "Document",
    "Payment",
    "Readiness",
    "Side",
]
