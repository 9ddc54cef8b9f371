"""The kinds of input that can be imported. Each package has a catalogue, and the portal adds them up."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Protocol

from settlement.actors import Actor
from settlement.formats.layouts import PLANS
from settlement.formats.reading.tso_prices import TSO_PRICES
from settlement.formats.records import Layout, PublishedFormat, Records
from settlement.models import (
    Change,
    Contract,
    Group,
    LossRate,
    MasterRow,
    Parameter,
    Party,
    PlantLink,
    SourceFile,
    SupplyPoint,
)
from settlement.operations import master_checks, plan_checks, series_kinds
from settlement.operations.master_checks import Check as MasterCheck
from settlement.operations.plan_checks import Check as PlanCheck
from settlement.operations.series_kinds import SeriesKind
from settlement.outcomes import Outcome
from settlement.parameters import DEFINITIONS, Definition
from settlement.problems import Problems
from settlement.queries.extra_rules import ExtraRules
from settlement.queries.master import Master

# Notes what an acceptable change does to stored plans. It is given the master data as it will be, the rows
# replaced or withdrawn, and by day the contracts whose plans the same call replaces.
Remark = Callable[[Master, Iterable[MasterRow], Mapping[date, Container[str]], Problems], None]


class Drafts(Protocol):
    """One call's rows of one kind: first all are added and checked, then they are written."""

    @property
    def partitions(self) -> Sized:
        """As long as `write` has steps."""

    def add(
        self, records: Records, master: Master, actor: Actor, problems: Problems, outcome: Outcome
    ) -> None: ...

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome
    ) -> Iterator[None]: ...


class TableKind(NamedTuple):
    """An input that is neither master data nor a row of 48 slots. It writes SeriesBlock rows its own way."""

    layout: Layout
    drafts: Callable[[], Drafts]


@dataclass(frozen=True)
class Catalogue:
    master_models: tuple[type[MasterRow], ...] = ()
    master_checks: tuple[MasterCheck, ...] = ()
    master_remarks: tuple[Remark, ...] = ()
    plan_checks: tuple[PlanCheck, ...] = ()
    series_kinds: tuple[SeriesKind, ...] = ()
    table_kinds: tuple[TableKind, ...] = ()
    published_formats: tuple[PublishedFormat, ...] = ()
    parameters: Mapping[str, Definition] = field(default_factory=dict)
    extra: type[ExtraRules] = ExtraRules

    @property
    def layouts(self) -> list[Layout]:
        master = [model.layout for model in self.master_models]
        return [*master, PLANS, *(k.layout for k in self.series_kinds), *(k.layout for k in self.table_kinds)]

    def __add__(self, other: "Catalogue") -> "Catalogue":
        return Catalogue(
            master_models=self.master_models + other.master_models,
            master_checks=self.master_checks + other.master_checks,
            master_remarks=self.master_remarks + other.master_remarks,
            plan_checks=self.plan_checks + other.plan_checks,
            series_kinds=self.series_kinds + other.series_kinds,
            table_kinds=self.table_kinds + other.table_kinds,
            published_formats=self.published_formats + other.published_formats,
            parameters={**self.parameters, **other.parameters},
            extra=self.extra if other.extra is ExtraRules else other.extra,
        )


SETTLEMENT = Catalogue(
    master_models=(Party, Contract, Group, PlantLink, SupplyPoint, LossRate, Parameter),
    master_checks=master_checks.CHECKS,
    plan_checks=plan_checks.CHECKS,
    series_kinds=series_kinds.KINDS,
    published_formats=(TSO_PRICES,),
    parameters=DEFINITIONS,
)
