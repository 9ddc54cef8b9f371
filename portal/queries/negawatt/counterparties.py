"""The contracts and retailers that an aggregator can name in an application or a plan."""

from collections.abc import Iterable
from datetime import date

from portal.queries.names import holder_names
from settlement.models import Contract, SupplyPoint
from settlement.vocabulary import ContractKind


def contracts_in_area(area: str, day: date, kinds: Iterable[str]) -> dict[str, str]:
    """Returns the holder's name for each contract of these kinds that has not ended before a day."""
    rows = Contract.in_force().filter(area=area, kind__in=kinds).exclude(valid_to__lt=day)
    return holder_names(rows.values_list("contract", flat=True), day)


def retailers(area: str = "") -> set[str]:
    """Returns the party codes of demand contracts' holders and members, in one area or in all."""
    contracts = Contract.in_force().filter(kind=ContractKind.DEMAND, **({"area": area} if area else {}))
    supply_points = SupplyPoint.in_force().filter(contract__in=contracts.values("contract"))
    return {
        *contracts.values_list("party", flat=True),
        *supply_points.values_list("retailer", flat=True).distinct(),
    }
