"""Master data as of one change number."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar, cast

from django.apps import apps
from django.utils.translation import gettext_noop

from settlement.models import Contract, MasterRow, Parameter, PlantLink, SupplyPoint
from settlement.models.master import Dated, GroupRow
from settlement.parameters import Definition
from settlement.problems import Refused
from settlement.vocabulary import ContractKind

Row = TypeVar("Row", bound=MasterRow)
DatedRow = TypeVar("DatedRow", bound=Dated)
Key = tuple[Any, ...]
Edits = Mapping[type[MasterRow], Mapping[Key, MasterRow | None]]  # None withdraws the row.
FEW = 500  # Up to this many codes are asked for by name; beyond it, reading the table is quicker.


def in_effect(rows: Iterable[DatedRow], day: date) -> DatedRow | None:
    return max((row for row in rows if row.first_date <= day), key=lambda row: row.first_date, default=None)


def spans(rows: Iterable[DatedRow]) -> list[tuple[DatedRow, date, date]]:
    """Each row with the first and last day on which it is the one in effect."""
    ordered = sorted(rows, key=lambda row: row.first_date)
    ends = [*(row.first_date - timedelta(days=1) for row in ordered[1:]), date.max]
    return [(row, row.first_date, end) for row, end in zip(ordered, ends, strict=False)]


class Master:
    """Tables are read when first needed. `edits` are laid over them, to check a change before it is made."""

    def __init__(self, as_of: int, edits: Edits | None = None) -> None:
        self.as_of = as_of
        self._edits = edits or {}
        self._tables: dict[type[MasterRow], Sequence[MasterRow]] = {}
        self._indexes: dict[tuple[type[MasterRow], str], Mapping[str, Sequence[MasterRow]]] = {}

    def _read(self, model: type[Row], **filters: object) -> list[Row]:
        stored = list(model.as_of(self.as_of).filter(**filters).order_by("pk"))
        if edits := self._edits.get(model):
            edited = [cast(Row, row) for row in edits.values() if row is not None]
            return [row for row in stored if row.key not in edits] + edited
        return stored

    def rows(self, model: type[Row]) -> Sequence[Row]:
        if model not in self._tables:
            self._tables[model] = self._read(model)
        return cast(Sequence[Row], self._tables[model])

    def by(
        self, model: type[Row], column: str, among: Collection[str] | None = None
    ) -> Mapping[str, Sequence[Row]]:
        """Rows by their value in a column. With `among`, other values may be left out."""
        if (model, column) in self._indexes:
            return cast(Mapping[str, Sequence[Row]], self._indexes[model, column])
        is_partial = among is not None and len(among) <= FEW and model not in self._tables
        index = defaultdict(list)
        for row in self._read(model, **{f"{column}__in": among}) if is_partial else self.rows(model):
            index[getattr(row, column)].append(row)
        if not is_partial:
            self._indexes[model, column] = dict(index)
        return dict(index)

    def contract(self, code: str) -> Contract | None:
        """Any row of the contract: they agree on everything but the holder."""
        return next(iter(self.by(Contract, "contract").get(code, ())), None)

    def contract_on(self, code: str, day: date) -> Contract | None:
        row = in_effect(self.by(Contract, "contract").get(code, ()), day)
        return row if row and row.covers(day) else None

    @cached_property
    def groups(self) -> Mapping[str, Sequence[GroupRow]]:
        """Groups of every kind by code, apart from demand contracts, which are their own group."""
        index = defaultdict(list)
        for model in apps.get_models():
            if issubclass(model, GroupRow):
                for row in self.rows(model):
                    index[row.group].append(row)
        return dict(index)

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
    def point_areas(self) -> Mapping[str, str]:
        areas = {row.plant: self.group_area(row.group) for row in self.rows(PlantLink)}
        return areas | {row.supply_point: self.contract_area(row.contract) for row in self.rows(SupplyPoint)}

    def find_parameter(self, definition: Definition, area: str, day: date) -> Parameter | None:
        """The latest value so far. Once an area has its own, those for every area no longer apply to it."""
        rows = self.by(Parameter, "parameter").get(definition.name, ())
        begun = [row for row in rows if row.area in ("", area) and row.valid_from <= day]
        return max(begun, key=lambda row: (row.area != "", row.valid_from), default=None)

    def parameter(self, definition: Definition, area: str, day: date) -> Decimal:
        if row := self.find_parameter(definition, area, day):
            return row.value
        message = gettext_noop("The parameter %(name)s has no value for %(area)s on %(date)s.")
        raise Refused.because(message, name=definition.name, area=area, date=day)
