"""A master table in memory. Model instances are costly, so each is made only when it is asked for."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, partial
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

from django.db import DEFAULT_DB_ALIAS
from django.db.models import QuerySet

from settlement.models import MasterRow
from settlement.queries.compiled import CompiledQuery

Row = TypeVar("Row", bound=MasterRow)
Key = tuple[Any, ...]


class Among(NamedTuple):
    """The rows that have one of some codes in a column."""

    column: str
    codes: Collection[str]
    kin: str = ""  # With them come all the rows that agree with one of them in this column.


@cache
def _columns(model: type[MasterRow]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


def _stored(model: type[MasterRow], as_of: int) -> QuerySet[Any, tuple[Any, ...]]:
    return model.as_of(as_of).order_by("pk").values_list(*_columns(model))


@cache
def _whole_table(model: type[MasterRow]) -> CompiledQuery:
    return CompiledQuery(partial(_stored, model), 1)


@cache
def _part_of_table(model: type[MasterRow], column: str, kin: str) -> CompiledQuery:
    def build(as_of: int, codes: Collection[str]) -> QuerySet[Any, tuple[Any, ...]]:
        rows = _stored(model, as_of).filter(**{f"{column}__in": codes})
        return _stored(model, as_of).filter(**{f"{kin}__in": rows.values(kin)}) if kin else rows

    return CompiledQuery(build, 1, ["code"])


class Table(Generic[Row]):
    def __init__(
        self, model: type[Row], as_of: int, edits: Mapping[Key, Row | None], among: Among | None = None
    ) -> None:
        """`edits` replace the stored rows with their keys. None leaves the row out."""
        self._model, self._columns = model, _columns(model)
        if among:
            self._values = list(_part_of_table(model, among.column, among.kin).rows(as_of, among.codes))
        else:
            self._values = list(_whole_table(model).rows(as_of))
        if edits:
            keys = self.values(*model.layout.key_names)
            self._values = [row for row, key in zip(self._values, keys, strict=True) if key not in edits]
        edited = [row for row in edits.values() if row is not None]
        self._rows = dict(enumerate(edited, len(self._values)))
        self._values += [tuple([getattr(row, name) for name in self._columns]) for row in edited]

    def column(self, name: str) -> Iterator[Any]:
        return map(itemgetter(self._columns.index(name)), self._values)

    def values(self, *columns: str) -> list[tuple[Any, ...]]:
        return list(zip(*map(self.column, columns), strict=True))

    def row(self, position: int) -> Row:
        if position not in self._rows:
            self._rows[position] = self._model.from_db(
                DEFAULT_DB_ALIAS, self._columns, self._values[position]
            )
        return self._rows[position]

    def rows(self) -> list[Row]:
        return [self.row(position) for position in range(len(self._values))]


class Index(Mapping[str, Sequence[Row]]):
    """The rows of one or more tables, by their value in a column."""

    def __init__(self, tables: Sequence[Table[Row]], column: str) -> None:
        places = defaultdict(list)
        for table in tables:
            for position, value in enumerate(table.column(column)):
                places[value].append((table, position))
        self._places = dict(places)
        self._rows: dict[str, list[Row]] = {}

    def __getitem__(self, value: str) -> Sequence[Row]:
        if value not in self._rows:
            self._rows[value] = [table.row(position) for table, position in self._places[value]]
        return self._rows[value]

    def __contains__(self, value: object) -> bool:
        return value in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
