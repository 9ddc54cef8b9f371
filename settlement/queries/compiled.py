"""Queries that run so often that building their SQL would take longer than running it."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import cached_property, partial
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import QuerySet

Argument = int | str | date


class _Statement(NamedTuple):
    sql: str
    positions: list[int]  # For each parameter of the SQL, the argument that it takes.
    convert: Callable[[list[Any]], Iterable[Any]]  # From the driver's values to the fields' own types.


class CompiledQuery:
    """A `values_list` query whose SQL is built once, by calling `build` with the `samples`.

    The samples must differ from each other. Each parameter of the SQL must be one of them, unchanged.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, tuple[Any, ...]]], *samples: Argument) -> None:
        self._build, self._samples = build, samples

    @cached_property
    def _statement(self) -> _Statement:
        compiler = self._build(*self._samples).query.get_compiler(connection=connection)
        sql, parameters = compiler.as_sql()
        samples = [str(sample) for sample in self._samples]
        positions = [samples.index(str(parameter)) for parameter in parameters]
        converters = compiler.get_converters([column[0] for column in compiler.select])
        convert = partial(compiler.apply_converters, converters=converters) if converters else iter
        return _Statement(sql, positions, convert)

    def rows(self, *arguments: Argument) -> Iterator[tuple[Any, ...]]:
        """Returns the rows that `build(*arguments)` would."""
        sql, positions, convert = self._statement
        with connection.cursor() as cursor:
            cursor.execute(sql, [arguments[position] for position in positions])
            return map(tuple, convert(cursor.fetchall()))
