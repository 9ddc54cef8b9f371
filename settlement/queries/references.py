"""How master data hangs together on each day. A column refers to whatever its name says, in any table."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any, NamedTuple

from settlement.formats.records import Layout
from settlement.models import Contract, MasterRow, Party, PlantLink, SupplyPoint
from settlement.models.master import GroupRow, Period
from settlement.queries.master import Master

PARTY, CONTRACT, GROUP, POINT, AREA = "party", "contract", "group", "point", "area"
# What a column's code stands for, by the column's name.
REFERS_TO = {
    **dict.fromkeys(("party", "retailer"), PARTY),
    **dict.fromkeys(
        ("contract", "demand_contract", "base_contract", "counterparty", "seller", "buyer"), CONTRACT
    ),
    **dict.fromkeys(("point", "plant", "supply_point"), POINT),
    "group": GROUP,
}
# The tables whose first column brings a code into being.
DEFINED_BY: dict[str, tuple[type[MasterRow], ...]] = {
    PARTY: (Party,),
    CONTRACT: (Contract,),
    GROUP: (GroupRow,),
    POINT: (PlantLink, SupplyPoint),
}
STARTS = ("effective_from", "valid_from")
DAY = timedelta(days=1)

Code = tuple[str, str]  # What it stands for, and the code itself.
Chain = frozenset[Code]  # All that a row belongs to on a day, such as a group, contract, holder and area.


class Span(NamedTuple):
    first: date
    last: date

    def covers(self, day: date) -> bool:
        return self.first <= day <= self.last


def spans_between(turning_days: Iterable[date]) -> list[Span]:
    """Returns all of time, cut before each of these days."""
    firsts = sorted({date.min, *turning_days})
    return list(map(Span, firsts, [*(first - DAY for first in firsts[1:]), date.max]))


def referring_columns(layout: Layout) -> list[str]:
    return [name for name in layout.names if name in REFERS_TO]


@cache
def defines(model: type[MasterRow]) -> str | None:
    """Returns what the codes in a table's first column stand for, if this table brings them into being."""
    return next((what for what, tables in DEFINED_BY.items() if issubclass(model, tables)), None)


@cache
def links_of(model: type[MasterRow]) -> list[str]:
    """Returns the columns in which a master table refers to another."""
    return referring_columns(model.layout)[bool(defines(model)) :]


@cache
def _start_column(model: type[MasterRow]) -> str | None:
    """Returns the column from whose date a row takes over from the others of its key, if there is one."""
    starts = STARTS[:1] if issubclass(model, Period) else STARTS
    return next((name for name in starts if name in model.layout.key_names), None)


def _start(row: MasterRow) -> date:
    column = _start_column(type(row))
    return (column and getattr(row, column)) or date.min


def _undated_key(row: MasterRow) -> list[Any]:
    return [getattr(row, name) for name in row.layout.key_names if name not in STARTS]


class References:
    """Follows the references of master data, as of one change."""

    def __init__(self, master: Master, models: Sequence[type[MasterRow]]) -> None:
        self.master, self._models = master, models
        self.chains, self.turning_days = cache(self._chains), cache(self._turning_days)

    def family(self, model: type[MasterRow], code: str) -> Sequence[MasterRow]:
        """Returns a table's rows that have this in their first column."""
        return self.master.by(model, model.layout.key_names[0]).get(code, ())

    def _defining(self, code: Code) -> list[MasterRow]:
        tables = (model for model in self._models if defines(model) == code[0])
        return [row for model in tables for row in self.family(model, code[1])]

    def referring_to(self, code: Code) -> Iterator[MasterRow]:
        for model in self._models:
            for column in links_of(model):
                if REFERS_TO[column] == code[0]:
                    yield from self.master.by(model, column).get(code[1], ())

    def applies(self, row: MasterRow, day: date) -> bool:
        """Returns whether a row's own dates make it the one for a day."""
        if _start(row) > day or (isinstance(row, Period) and not row.covers(day)):
            return False
        others = self.family(type(row), row.key[0]) if _start_column(type(row)) else ()
        return not any(
            _start(row) < _start(other) <= day and _undated_key(other) == _undated_key(row)
            for other in others
        )

    def chains_of(self, row: MasterRow, day: date) -> frozenset[Chain]:
        """Returns what a row belongs to on a day: nothing, unless it and all that it refers to are valid."""
        if not self.applies(row, day):
            return frozenset()
        area = getattr(row, AREA, "")
        chains = {frozenset([(AREA, area)] if area else [])}
        for code in self._links(row):
            chains = {chain | further | {code} for chain in chains for further in self.chains(code, day)}
        return frozenset(chains)

    def _links(self, row: MasterRow) -> list[Code]:
        return [(REFERS_TO[name], code) for name in links_of(type(row)) if (code := getattr(row, name))]

    def _chains(self, code: Code, day: date) -> frozenset[Chain]:
        return frozenset(chain for row in self._defining(code) for chain in self.chains_of(row, day))

    def turning_days_of(self, rows: Iterable[MasterRow]) -> set[date]:
        """Returns the days on which these rows, or any that they refer to, begin or cease to apply."""
        days = set()
        for row in rows:
            days.add(_start(row))
            if isinstance(row, Period):
                days.update([row.valid_from, min(row.last_date, date.max - DAY) + DAY])
            for code in self._links(row):
                days |= self.turning_days(code)
        return days - {date.max}

    def _turning_days(self, code: Code) -> set[date]:
        return self.turning_days_of(self._defining(code))
