"""Negawatt: an aggregator sees its own; a retailer sees what touches its customers or its demand contract."""

from django.db.models import Q

from negawatt.models import Agreement, Application, Event, GroupDay, Membership, SuppressionGroup, Terms
from portal.access import Viewer, rule
from portal.access.files import of_own_contracts
from portal.access.runs import published_or_clerks

rule(Terms, SuppressionGroup)(of_own_contracts)


@rule(Agreement)
def _agreements(viewer: Viewer) -> Q:
    return of_own_contracts(viewer) | Q(retailer__in=viewer.parties)


@rule(Membership)
def _memberships(viewer: Viewer) -> Q:
    return Q(group__in=SuppressionGroup.objects.filter(of_own_contracts(viewer)).values("group"))


@rule(Application)
def _applications(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas) | Q(party__in=viewer.staff_of)


def _touched(viewer: Viewer) -> Q:
    return Q(party__in=viewer.parties) | Q(holder__in=viewer.parties) | Q(retailer__in=viewer.parties)


@rule(Event)
def _events(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas) | _touched(viewer)


@rule(GroupDay)
def _results(viewer: Viewer) -> Q:
    return published_or_clerks(viewer, _touched(viewer))


def sees_side_of(viewer: Viewer, party: str, area: str) -> bool:
    """Within an event or its results, some figures are only for one of the parties."""
    return area in viewer.areas or party in viewer.parties


def takes_part(viewer: Viewer) -> bool:
    """Whether negawatt has anything to show the viewer."""
    contracts = [holding.contract.contract for holding in viewer.holdings]
    touching = Q(contract__in=contracts) | Q(demand_contract__in=contracts) | Q(retailer__in=viewer.parties)
    if "_in_negawatt" not in viewer.__dict__:  # The menu asks more than once.
        viewer.__dict__["_in_negawatt"] = (
            bool(viewer.areas) or SuppressionGroup.objects.filter(touching).exists()
        )
    return bool(viewer.__dict__["_in_negawatt"])
