"""The kinds of input that can be imported. Other packages add their own to a copy of this."""

from collections.abc import Mapping
from dataclasses import dataclass

from settlement import parameters
from settlement.formats.layouts import PLANS
from settlement.formats.records import Layout
from settlement.models import Contract, Group, LossRate, MasterRow, Parameter, Party, PlantLink, SupplyPoint
from settlement.operations import master_checks, plan_checks, series_kinds


@dataclass(frozen=True)
class Catalogue:
    master_models: tuple[type[MasterRow], ...]
    master_checks: tuple[master_checks.Check, ...]
    plan_checks: tuple[plan_checks.Check, ...]
    series_kinds: tuple[series_kinds.SeriesKind, ...]
    parameters: Mapping[str, parameters.Definition]

    @property
    def layouts(self) -> list[Layout]:
        master = [model.layout for model in self.master_models]
        return [*master, PLANS, *(kind.layout for kind in self.series_kinds)]


SETTLEMENT = Catalogue(
    master_models=(Party, Contract, Group, PlantLink, SupplyPoint, LossRate, Parameter),
    master_checks=master_checks.CHECKS,
    plan_checks=plan_checks.CHECKS,
    series_kinds=series_kinds.KINDS,
    parameters=parameters.DEFINITIONS,
)
