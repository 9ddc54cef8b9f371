"""Negawatt: an aggregator sees its own; a retailer sees what touches its customers or its demand contract."""

from django.db.models import Q

from negawatt.models import (
    AcceptedDeparture,
    AdjustmentDocument,
    Agreement,
    Application,
    Customer,
    CustomerRate,
    CustomerSite,
    Event,
    GroupDay,
    InstructionProposal,
    Membership,
    PortfolioEvent,
    ShedCapacity,
    SuppressionGroup,
    Terms,
)
from negawatt.models.instructions import ProposalState
from portal.access import Viewer, rule
from portal.access.files import of_own_contracts
from portal.access.runs import published_or_clerks

rule(Terms, SuppressionGroup, ShedCapacity, PortfolioEvent)(of_own_contracts)


@rule(Agreement)
def _agreements(viewer: Viewer) -> Q:
    return of_own_contracts(viewer) | Q(retailer__in=viewer.parties)


@rule(Membership)
def _memberships(viewer: Viewer) -> Q:
    return Q(group__in=SuppressionGroup.objects.filter(of_own_contracts(viewer)).values("group"))


@rule(Application)
def _applications(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas) | Q(party__in=viewer.staff_of)


@rule(AcceptedDeparture)
def _accepted_departures(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas)


@rule(AdjustmentDocument)
def _adjustment_documents(viewer: Viewer) -> Q:
    return viewer.of_areas_or_parties() | Q(retailer__in=viewer.parties)


def _touched(viewer: Viewer) -> Q:
    return Q(party__in=viewer.parties) | Q(holder__in=viewer.parties) | Q(retailer__in=viewer.parties)


@rule(Event)
def _events(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas) | _touched(viewer)


@rule(GroupDay)
def _results(viewer: Viewer) -> Q:
    return published_or_clerks(viewer, _touched(viewer))


def sees_side_of(viewer: Viewer, party: str, area: str) -> bool:
    """Returns whether the viewer may see the figures of an event that are for one of its parties alone."""
    return area in viewer.areas or party in viewer.parties


def on_aggregators_side(viewer: Viewer) -> Q:
    """Selects the events in which the viewer may see what is for the aggregator alone."""
    return viewer.of_areas_or_parties()


@rule(Customer, CustomerSite)
def _customers(viewer: Viewer) -> Q:
    """These are the aggregator's private terms, so not even a clerk sees them."""
    return Q(party__in=viewer.staff_of)


@rule(CustomerRate)
def _customers_rates(viewer: Viewer) -> Q:
    return Q(customer__party__in=viewer.staff_of)


@rule(InstructionProposal)
def _proposals(viewer: Viewer) -> Q:
    on_own_contract = Q(holder__in=viewer.staff_of, state=ProposalState.ACCEPTED)
    return Q(area__in=viewer.areas) | Q(party__in=viewer.staff_of) | on_own_contract
