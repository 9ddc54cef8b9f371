"""Who in an area has taken up the TSO's 特例① figures, for its clerks."""

from datetime import date, datetime

from portal.access import Viewer
from portal.queries.fit.uptake import Uptake, uptakes
from settlement.models import Contract, Group
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import NO, TSO_PLANNED


def areas_with_tso_plans(viewer: Viewer) -> list[str]:
    """Returns those of the clerk's areas that have ever had a 特例① group."""
    codes = Group.in_force().filter(scheme__in=TSO_PLANNED).values("contract")
    contracts = Contract.in_force().filter(contract__in=codes, area__in=viewer.areas, external=NO)
    return sorted(contracts.values_list("area", flat=True).distinct())


def area_uptakes(
    viewer: Viewer, area: str, day: date, now: datetime, *, only_behind: bool = False
) -> list[Uptake]:
    if area not in areas_with_tso_plans(viewer):
        return []
    return [
        row for row in uptakes(Master(latest_number()), area, day, now) if row.is_behind or not only_behind
    ]
