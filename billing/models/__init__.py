"""Tables and their constraints."""

from billing.models import freezing
from billing.models.account_statements import AccountStatement
from billing.models.accounts import (
    Concession,
    ConcessionKind,
    ConcessionState,
    Entry,
    EntryKind,
    JournalName,
    OpenPart,
    Standing,
)
from billing.models.bank_accounts import BankAccount, BankAccountState
from billing.models.billings import BasisShare, BilledMonth, Billing, BillingState, CauseShare, Difference
from billing.models.calendar import ClosedDays
from billing.models.cases import Case, CaseOrigin, CaseState
from billing.models.disputes import Dispute, DisputeMessage, DisputeOutcome, DisputeState
from billing.models.documents import Counter, Document, Payment, Side
from billing.models.exposure import (
    Conduct,
    Deposit,
    ExposureAlert,
    ExposureDay,
    ExposureLine,
    ExposureState,
    Sign,
    Source,
)
from billing.models.member_invoices import MemberInvoice
from billing.models.outside import CountedBill, OutsideBill
from billing.models.payouts import Batch, BatchState, Payout
from billing.models.readiness import Readiness
from billing.models.replacements import Replacement
from billing.models.transfers import Booking, Transfer, TransferLine, TransferState

__all__ = [
    "AccountStatement",
    "BankAccount",
    "BankAccountState",
    "BasisShare",
    "Batch",
    "BatchState",
    "BilledMonth",
    "Billing",
    "BillingState",
    "Booking",
    "Case",
    "CaseOrigin",
    "CaseState",
    "CauseShare",
    "ClosedDays",
    "Concession",
    "ConcessionKind",
    "ConcessionState",
    "Conduct",
    "CountedBill",
    "Counter",
    "Deposit",
    "Difference",
    "Dispute",
    "DisputeMessage",
    "DisputeOutcome",
    "DisputeState",
    "Document",
    "Entry",
    "EntryKind",
    "ExposureAlert",
    "ExposureDay",
    "ExposureLine",
    "ExposureState",
    "JournalName",
    "MemberInvoice",
    "OpenPart",
    "OutsideBill",
    "Payment",
    "Payout",
    "Readiness",
    "Replacement",
    "Side",
    "Sign",
    "Source",
    "Standing",
    "Transfer",
    "TransferLine",
    "TransferState",
    "freezing",
]
