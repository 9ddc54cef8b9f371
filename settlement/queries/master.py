"""Master data as of one change number."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, TypeVar, cast

from django.apps import apps
from django.utils.translation import gettext_noop

from settlement.models import Contract, MasterRow, Parameter, PlantLink, SupplyPoint
from settlement.models.master import Dated, GroupRow
from settlement.parameters import Definition
from settlement.problems import Refused
from settlement.queries.master_tables import Among, Index, Table
from settlement.queries.point_areas import PointAreas
from settlement.queries.supplies import points_by
from settlement.vocabulary import ContractKind

Row = TypeVar("Row", bound=MasterRow)
DatedRow = TypeVar("DatedRow", bound=Dated)
Key = tuple[Any, ...]
Edits = Mapping[type[MasterRow], Mapping[Key, MasterRow | None]]  # None withdraws the row.
FEW = 500  # Up to this many codes are asked for by name; beyond it, reading the table is quicker.


def in_effect(rows: Iterable[DatedRow], day: date) -> DatedRow | None:
    return max((row for row in rows if row.first_date <= day), key=lambda row: row.first_date, default=None)


def spans(rows: Iterable[DatedRow]) -> list[tuple[DatedRow, date, date]]:
    """Returns each row with the first and last day on which it is the one in effect."""
    ordered = sorted(rows, key=lambda row: row.first_date)
    ends = [*(row.first_date - timedelta(days=1) for row in ordered[1:]), date.max]
    return [(row, row.first_date, end) for row, end in zip(ordered, ends, strict=False)]


class Master:
    """Tables are read when first needed. `edits` are laid over them, to check a change before it is made."""

    def __init__(self, as_of: int, edits: Edits | None = None, *, without: int = 0) -> None:
        self.as_of = as_of
        self.without = without  # The change that the edits withdraw, whose series go with it.
        self._edits = edits or {}
        self._tables: dict[type[MasterRow], Table[Any]] = {}
        self._rows: dict[type[MasterRow], Sequence[Any]] = {}
        self._indexes: dict[tuple[type[MasterRow], str], Index[Any]] = {}

    def at(self, as_of: int) -> "Master":
        """Returns this as of a later change, with the tables that are read. None may have changed between."""
        later = copy(self)
        later.as_of = as_of
        return later

    def _read(self, model: type[Row], among: Among | None = None) -> Table[Row]:
        edits = cast("Mapping[Key, Row | None]", self._edits.get(model, {}))
        return Table(model, self.as_of, edits, among)

    def _table(self, model: type[Row]) -> Table[Row]:
        if model not in self._tables:
            self._tables[model] = self._read(model)
        return self._tables[model]

    def rows(self, model: type[Row]) -> Sequence[Row]:
        if model not in self._rows:
            self._rows[model] = self._table(model).rows()
        return self._rows[model]

    def edited(self, model: type[Row]) -> list[Row]:
        """Returns the rows that the edits bring in."""
        return [cast(Row, row) for row in self._edits.get(model, {}).values() if row]

    def values(self, model: type[MasterRow], *columns: str) -> list[tuple[Any, ...]]:
        """Returns these columns of every row, which is far cheaper than `rows`."""
        return self._table(model).values(*columns)

    def by(
        self, model: type[Row], column: str, among: Collection[str] | None = None
    ) -> Mapping[str, Sequence[Row]]:
        """Returns rows by their value in a column. With `among`, other values may be left out."""
        if (model, column) not in self._indexes:
            if among is not None and len(among) <= FEW and model not in self._tables:
                return Index([self._read(model, Among(column, among))], column)
            self._indexes[model, column] = Index([self._table(model)], column)
        return self._indexes[model, column]

    def contract(self, code: str) -> Contract | None:
        """Returns any row of a contract: they agree on everything but the holder."""
        return next(iter(self.by(Contract, "contract").get(code, ())), None)

    def is_external(self, code: str) -> bool:
        return bool((row := self.contract(code)) and row.is_external)

    def contract_on(self, code: str, day: date) -> Contract | None:
        row = in_effect(self.by(Contract, "contract").get(code, ()), day)
        return row if row and row.covers(day) else None

    @cached_property
    def groups(self) -> Mapping[str, Sequence[GroupRow]]:
        """Returns groups of every kind by code, apart from demand contracts, which are their own group."""
        return Index(
            [self._table(model) for model in apps.get_models() if issubclass(model, GroupRow)], "group"
        )

    def group_contract_on(self, group: str, day: date) -> Contract | None:
        if row := in_effect(self.groups.get(group, ()), day):
            return self.contract_on(row.contract, day)
        contract = self.contract_on(group, day)
        return contract if contract and contract.kind == ContractKind.DEMAND else None

    def contract_area(self, code: str) -> str:
        contract = self.contract(code)
        return contract.area if contract else ""

    def group_area(self, group: str) -> str:
        return next((self.contract_area(row.contract) for row in self.groups.get(group, ())), "")

    @cached_property
    def point_areas(self) -> PointAreas:
        group_area, contract_area = cache(self.group_area), cache(self.contract_area)
        by_area = defaultdict(list)
        links: Iterable[tuple[str, str]] = PlantLink.as_of(self.as_of).values_list("plant", "group")
        if PlantLink in self._tables or PlantLink in self._edits:
            links = self.values(PlantLink, "plant", "group")
        for plant, group in links:
            by_area[group_area(group)].append(plant)
        if SupplyPoint in self._tables or SupplyPoint in self._edits:
            for point, contract in self.values(SupplyPoint, "supply_point", "contract"):
                by_area[contract_area(contract)].append(point)
            sets = []
        else:
            stored = points_by(SupplyPoint.as_of(self.as_of), "contract")
            sets = [(contract_area(contract), points) for (contract,), points in stored]
        return PointAreas(sets + [(area, ",".join(points)) for area, points in by_area.items()])

    def areas_of_points(self, points: Collection[str]) -> dict[str, str]:
        """Returns the areas of those of some plants and supply points that exist."""
        if len(points) > FEW:
            return self.point_areas.of_each(list(points))
        links, supplies = self.by(PlantLink, "plant", points), self.by(SupplyPoint, "supply_point", points)
        areas = {point: self.group_area(links[point][0].group) for point in points if point in links}
        return areas | {p: self.contract_area(supplies[p][0].contract) for p in points if p in supplies}

    def _parameters(self, wanted: Definition) -> Mapping[str, Sequence[Parameter]]:
        return self.by(Parameter, "parameter")

    def find_parameter(self, definition: Definition, area: str, day: date) -> Parameter | None:
        """Returns the row in effect on a day. Once an area has its own, those for every area do not apply."""
        rows = self._parameters(definition).get(definition.name, ())
        begun = [row for row in rows if row.area in ("", area) and row.valid_from <= day]
        return max(begun, key=lambda row: (row.area != "", row.valid_from), default=None)

    def parameter(self, definition: Definition, area: str, day: date) -> Decimal:
        if row := self.find_parameter(definition, area, day):
            return row.value
        message = gettext_noop("The parameter %(name)s has no value for %(area)s on %(date)s.")
        raise Refused.because(message, name=definition.name, area=area, date=day)
