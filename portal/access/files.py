"""Master data, plans and the changes that brought them. Master rules cover every version of a row."""

from collections.abc import Iterable

from django.db.models import Q

from portal.access import EVERYTHING, Viewer, in_any_area, rule
from portal.models import ReadingProfile
from settlement.models import (
    Change,
    Contract,
    Group,
    JepxCode,
    LossRate,
    OcctoCode,
    Parameter,
    Party,
    PlantLink,
    PlanVersion,
    SourceFile,
    SupplyPoint,
    TableReadings,
)
from settlement.models.changes import ChangeKind
from settlement.vocabulary import NO, YES, Area


@rule(Party)
def _parties(viewer: Viewer) -> Q:
    # A party belongs to no area, and a clerk needs it before it has a contract in theirs.
    return EVERYTHING if viewer.areas else Q(party__in=viewer.parties)


@rule(OcctoCode)
def _of_areas_or_parties(viewer: Viewer) -> Q:
    return viewer.of_areas_or_parties()


@rule(Contract)
def _contracts(viewer: Viewer) -> Q:
    """A clerk also has the external contracts of other areas that they may keep."""
    if not viewer.areas:
        return _of_areas_or_parties(viewer)
    is_settled_here = Q(area__in=Contract.in_force().filter(external=NO).values("area"))
    may_keep = in_any_area(viewer, "change__sender_areas") | ~is_settled_here
    return _of_areas_or_parties(viewer) | (Q(external=YES) & may_keep)


def of_own_contracts(viewer: Viewer) -> Q:
    """For a table with a `contract` column and no delivery date."""
    return viewer.in_clerks_areas() | Q(contract__in=[h.contract.contract for h in viewer.staff_holdings])


rule(Group, JepxCode)(of_own_contracts)


@rule(PlantLink)
def _plants(viewer: Viewer) -> Q:
    return Q(group__in=Group.objects.filter(of_own_contracts(viewer)).values("group"))


@rule(SupplyPoint)
def _supply_points(viewer: Viewer) -> Q:
    return of_own_contracts(viewer) | Q(retailer__in=viewer.parties)


@rule(LossRate, Parameter)
def _published_figures(viewer: Viewer) -> Q:
    return EVERYTHING


@rule(PlanVersion)
def _plans(viewer: Viewer) -> Q:
    return Q(change__number__isnull=False) & (viewer.in_clerks_areas() | viewer.held_by_staff())


@rule(Change)
def _changes(viewer: Viewer) -> Q:
    chosen = Q(kind=ChangeKind.SUBMISSION, user=viewer.user) | in_any_area(viewer)
    return Q(number__isnull=False) & (chosen | Q(areas="") if viewer.areas else chosen)


@rule(SourceFile, TableReadings)
def _source_files(viewer: Viewer) -> Q:
    """A file is all or nothing, so a clerk needs every area that its sender sent rows for."""
    chosen = Q(change__kind=ChangeKind.SUBMISSION, change__user=viewer.user)
    if viewer.areas:
        others = (~Q(change__sender_areas__contains=area) for area in Area.values if area not in viewer.areas)
        chosen |= Q(EVERYTHING, *others)
    return Q(change__number__isnull=False) & chosen


def profiles_of_owners(areas: Iterable[str], parties: Iterable[str]) -> Q:
    return Q(Q(party__in=sorted(parties)), *(Q(areas__contains=a) for a in sorted(areas)), _connector=Q.OR)


@rule(ReadingProfile)
def _profiles(viewer: Viewer) -> Q:
    return profiles_of_owners(viewer.areas, viewer.parties)
