"""Tables and their constraints."""

from negawatt.models.adjustments import (
    AdjustmentDocument,
    AdjustmentMonth,
    AgreementAnswer,
    AgreementWatch,
    DocumentAnswer,
)
from negawatt.models.applications import Application
from negawatt.models.customers import Customer, CustomerRate, CustomerSite
from negawatt.models.departures import AcceptedDeparture
from negawatt.models.events import Event, EventCheck
from negawatt.models.instructions import InstructionProposal
from negawatt.models.master import Agreement, Membership, SuppressionGroup, Terms
from negawatt.models.portfolios import PortfolioEvent, ProvisionalBaseline, ShedCapacity
from negawatt.models.results import GroupDay

__all__ = [
    "AcceptedDeparture",
    "AdjustmentDocument",
    "AdjustmentMonth",
    "Agreement",
    "AgreementAnswer",
    "AgreementWatch",
    "Application",
    "Customer",
    "CustomerRate",
    "CustomerSite",
    "DocumentAnswer",
    "Event",
    "EventCheck",
    "GroupDay",
    "InstructionProposal",
    "Membership",
    "PortfolioEvent",
    "ProvisionalBaseline",
    "ShedCapacity",
    "SuppressionGroup",
    "Terms",
]
