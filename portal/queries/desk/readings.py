"""The meters that lack readings."""

from collections.abc import Collection

from settlement.models import PlantLink, SupplyPoint


def point_names(points: Collection[str]) -> dict[str, str]:
    """Returns the names of plants and supply points, by code."""
    plants = PlantLink.in_force().filter(plant__in=points).values_list("plant", "name")
    supply_points = SupplyPoint.in_force().filter(supply_point__in=points).values_list("supply_point", "name")
    return dict(plants) | dict(supply_points)
