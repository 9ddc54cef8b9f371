"""The part of a day's fingerprint that a master table, column or parameter gets just by being declared."""

import hashlib
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from settlement.models import MasterRow, Parameter
from settlement.parameters import Definition
from settlement.queries.extra_rules import Columns
from settlement.queries.master import Master

STARTS, END = ("valid_from", "effective_from"), "valid_to"


class _Row(NamedTuple):
    subject: tuple[str, Any]  # The table, and the code in its first key column.
    first_date: date
    last_date: date
    text: str
    is_blank: bool  # Every column that counts has the value of an empty cell.


class MasterDigest:
    """Hashes the master data that affects amounts and that no other digest accounts for.

    It does not know what the data means, so every row counts from its first day to its last, in every area.
    A column adds nothing while it is blank, so a new optional column leaves stored fingerprints as they are.
    """

    def __init__(
        self,
        master: Master,
        area: str,
        *,
        models: Sequence[type[MasterRow]],
        parameters: Collection[Definition],
        digested: Sequence[Columns],
    ) -> None:
        self._master, self._area, self._models, self._digested = master, area, models, digested
        self._parameters = {definition.name for definition in parameters}
        self._by_epoch: dict[int, str] = {}

    def on(self, day: date) -> str:
        """Returns the day's hash, or "" if there is no such data."""
        epoch = bisect_right(self._turning_days, day.toordinal())
        if epoch not in self._by_epoch:
            rows = [row for row in self._rows if row.first_date <= day <= row.last_date]
            # A blank row counts too where its subject has others: it may set a value back from a date.
            subjects = {row.subject for row in rows if not row.is_blank}
            text = "\n".join(sorted(row.text for row in rows if row.subject in subjects))
            self._by_epoch[epoch] = text and hashlib.sha256(text.encode()).hexdigest()
        return self._by_epoch[epoch]

    @cached_property
    def _turning_days(self) -> list[int]:
        periods = {(row.first_date.toordinal(), row.last_date.toordinal() + 1) for row in self._rows}
        return sorted({day for period in periods for day in period})

    @cached_property
    def _rows(self) -> list[_Row]:
        tables = (self._table_rows(model) for model in self._models if model is not Parameter)
        return [*self._parameter_rows(), *(row for rows in tables for row in rows)]

    def _parameter_rows(self) -> Iterator[_Row]:
        for name in self._parameters:
            for row in self._master.by(Parameter, "parameter").get(name, ()):
                if row.area in ("", self._area):
                    text = repr((name, row.area, row.valid_from, row.value))
                    yield _Row((Parameter.layout.name, name), row.valid_from, date.max, text, False)

    def _table_rows(self, model: type[MasterRow]) -> Iterator[_Row]:
        layout = model.layout
        left_out = {END, *(name for columns in self._digested for name in columns.get(model, ()))}
        columns = [c for c in layout.columns if c.affects_amounts and c.name not in left_out]
        if not columns:
            return
        for values in self._master.values(model, *layout.names):
            row = dict(zip(layout.names, values, strict=True))
            key = [row[name] for name in layout.key_names]
            filled = [
                (column.name, row[column.name]) for column in columns if row[column.name] != column.blank
            ]
            yield _Row(
                subject=(layout.name, key[0]),
                first_date=max(row.get(name) or date.min for name in STARTS),
                last_date=row.get(END) or date.max,
                text=repr((layout.name, key, filled)),
                is_blank=not filled,
            )
