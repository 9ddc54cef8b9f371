"""The kinds of input that can be imported. Each package has a catalogue, and the portal adds them up."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from settlement.actors import Actor
from settlement.formats.layouts import PLANS
from settlement.formats.reading.tso_prices import TSO_PRICES
from settlement.formats.records import Layout, OwnFormat, PublishedFormat, Records
from settlement.models import (
    Change,
    Contract,
    Group,
    JepxCode,
    LossRate,
    MasterRow,
    OcctoCode,
    Parameter,
    Party,
    PlantLink,
    SharingRule,
    SourceFile,
    SupplyPoint,
)
from settlement.operations import master_checks, outside_code_checks, plan_checks, series_checks
from settlement.operations.master_checks import Check as MasterCheck
from settlement.operations.plan_checks import Check as PlanCheck
from settlement.operations.series_checks import Check as SeriesCheck
from settlement.outcomes import Outcome
from settlement.parameters import DEFINITIONS, Definition
from settlement.problems import Problems
from settlement.queries import series_kinds
from settlement.queries.extra_rules import ExtraRules, refuse_clashes
from settlement.queries.input_kinds import Affects, InputKind
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules
from settlement.queries.series_kinds import SeriesKind

if TYPE_CHECKING:
    from settlement.operations.master import MasterEdits

# Notes what an acceptable change does to stored plans. It is given the master data as it will be, the rows
# replaced or withdrawn, and by day the contracts whose plans the same call replaces.
Remark = Callable[[Master, Iterable[MasterRow], Mapping[date, Container[str]], Problems], None]
Days = Container[date] | None  # None stands for every day.


class Drafts(Protocol):
    """One call's rows of one kind: first all are added and checked, then they are written."""

    @property
    def partitions(self) -> Sized:
        """Returns the partitions to write. `write` yields once for each, which measures its progress."""

    def add(
        self, records: Records, master: Master, actor: Actor, problems: Problems, outcome: Outcome
    ) -> None: ...

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome, only: Days = None
    ) -> Iterator[None]:
        """Writes what differs from the data in force as SeriesBlocks, and records the rest as SentBlocks."""

    def restate(self, withdrawn: Change, number: int, name: str, day: date) -> list[int]:
        """Gives blocks to what later changes repeated of a partition, once change `number` has withdrawn it.

        Returns those changes' numbers.
        """


@dataclass(frozen=True)
class TableKind(InputKind):
    """An input that is neither master data nor a row of 48 slots. It writes SeriesBlock rows its own way."""

    drafts: Callable[[], Drafts]


@dataclass(frozen=True)
class EventKind:
    """An input that tells what has happened, such as a bank's file. It replaces nothing, and no run reads it.

    Its package keeps it in tables of its own.
    """

    layout: Layout
    recognises: Callable[[bytes], bool]
    read: Callable[[str, bytes, Problems, date], Records]  # The date is today's.
    count: Callable[[Sequence[Records], Outcome], None]  # What `store` would add.
    # These two are called while their change is being published. `withdraw` takes the withdrawn one first.
    store: Callable[[Change, Sequence[Records], Mapping[str, SourceFile], Actor, Outcome], None]
    withdraw: Callable[[Change, Change, Actor, Outcome], None]

    def format_on(self, today: date) -> OwnFormat:
        return OwnFormat(self.recognises, lambda name, data, problems: self.read(name, data, problems, today))


@dataclass(frozen=True)
class Catalogue:
    """A package's kinds of input, their checks and its rule sets. A name that is used twice is an error."""

    master_models: tuple[type[MasterRow], ...] = ()
    master_checks: tuple[MasterCheck, ...] = ()
    master_remarks: tuple[Remark, ...] = ()
    plan_checks: tuple[PlanCheck, ...] = ()
    series_kinds: tuple[SeriesKind, ...] = ()
    series_checks: tuple[SeriesCheck, ...] = ()
    table_kinds: tuple[TableKind, ...] = ()
    event_kinds: tuple[EventKind, ...] = ()
    # What follows from master data in a package's own tables. Each is called once a change has written it.
    master_followers: tuple[Callable[[Change, "MasterEdits", Outcome], None], ...] = ()
    published_formats: tuple[PublishedFormat, ...] = ()
    parameters: Mapping[str, Definition] = field(default_factory=dict)
    rule_sets: tuple[type[ExtraRules], ...] = ()

    def __post_init__(self) -> None:
        refuse_clashes("kind of input", (layout.name for layout in self.layouts))
        refuse_clashes("rule set", map(repr, self.rule_sets))

    @property
    def input_kinds(self) -> list[InputKind]:
        return [*self.series_kinds, *self.table_kinds]

    @property
    def layouts(self) -> list[Layout]:
        master = [model.layout for model in self.master_models]
        return [*master, PLANS, *(kind.layout for kind in self.input_kinds)]

    @cached_property
    def extra(self) -> RunRules:
        """Returns what runs and re-billing need: all the rule sets, and the inputs that affect amounts."""
        return RunRules(
            rule_sets=self.rule_sets,
            input_kinds={k.layout.name: k for k in self.input_kinds if k.affects is not Affects.NOTHING},
            master_models=tuple(model for model in self.master_models if model.affects_amounts),
            parameters=tuple(known for known in self.parameters.values() if known.affects_amounts),
        )

    def __add__(self, other: "Catalogue") -> "Catalogue":
        refuse_clashes("parameter", (*self.parameters, *other.parameters))
        names = (column.name for column in fields(self) if column.name != "parameters")
        joined = {name: getattr(self, name) + getattr(other, name) for name in names}
        return Catalogue(**joined, parameters={**self.parameters, **other.parameters})


SETTLEMENT = Catalogue(
    master_models=(
        Party,
        Contract,
        Group,
        PlantLink,
        SupplyPoint,
        SharingRule,
        LossRate,
        Parameter,
        OcctoCode,
        JepxCode,
    ),
    master_checks=master_checks.CHECKS + outside_code_checks.CHECKS,
    plan_checks=plan_checks.CHECKS,
    series_kinds=series_kinds.KINDS,
    series_checks=series_checks.CHECKS,
    published_formats=(TSO_PRICES,),
    parameters=DEFINITIONS,
)
