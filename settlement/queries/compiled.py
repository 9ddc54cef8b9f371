"""Queries that run so often that building their SQL would take longer than running it."""

from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import QuerySet

from settlement.queries.bulk import fetch

Value = int | str | date
Argument = Value | Collection[Value]
LONGEST_LIST = 512  # A query with a longer one is built anew each time.


class _Statement(NamedTuple):
    sql: str
    positions: list[int]  # For each parameter of the SQL, the value that it takes.
    convert: Callable[[list[Any]], Iterable[Any]]  # From the driver's values to the fields' own types.


def _following(sample: Any, count: int) -> list[Value]:
    if isinstance(sample, str):
        return [f"{sample} {step}" for step in range(count)]
    return [sample + (timedelta(step) if isinstance(sample, date) else step) for step in range(count)]


def _adapted(value: object) -> Any:
    return connection.ops.adapt_datetimefield_value(value) if isinstance(value, datetime) else value


class CompiledQuery:
    """A `values_list` query whose SQL is built once, by calling `build` with the `samples`.

    The samples must differ from each other. Each parameter of the SQL must be one of them, unchanged, or
    one of the `constants`. A sample in a list stands for any number of values, for `__in`.
    """

    def __init__(
        self,
        build: Callable[..., QuerySet[Any, tuple[Any, ...]]],
        *samples: Value | list[Any],
        constants: Iterable[Value] = (),
    ) -> None:
        self._build, self._samples, self._constants = build, samples, list(constants)
        self._statements: dict[tuple[int, ...], _Statement] = {}  # By the lengths of the lists.

    def _compile(self, lengths: Iterator[int]) -> _Statement:
        given = [_following(s[0], next(lengths)) if isinstance(s, list) else s for s in self._samples]
        compiler = self._build(*given).query.get_compiler(connection=connection)
        sql, parameters = compiler.as_sql()
        values = [value for one in given for value in (one if isinstance(one, list) else [one])]
        samples = [str(_adapted(value)) for value in (*values, *self._constants)]
        assert len(set(samples)) == len(samples), "Two samples are the same."
        positions = [samples.index(str(parameter)) for parameter in parameters]
        converters = compiler.get_converters([column[0] for column in compiler.select])
        convert = partial(compiler.apply_converters, converters=converters) if converters else iter
        return _Statement(sql, positions, convert)

    def rows(self, *arguments: Argument, binary: bool = False) -> Iterator[tuple[Any, ...]]:
        """Returns the rows that `build(*arguments)` would. With `binary`, as `binary_rows` fetches them."""
        values: list[Any] = []
        lengths: tuple[int, ...] = ()
        for sample, argument in zip(self._samples, arguments, strict=True):
            if not isinstance(sample, list):
                values.append(_adapted(argument))
                continue
            assert isinstance(argument, Collection)
            if not 0 < len(argument) <= LONGEST_LIST:
                return iter(self._build(*arguments))
            # A list is filled up to a power of two with its last value, so that few statements serve all.
            lengths += (1 << (len(argument) - 1).bit_length(),)
            values += map(_adapted, argument)
            values += values[-1:] * (lengths[-1] - len(argument))
        if lengths not in self._statements:
            self._statements[lengths] = self._compile(iter(lengths))
        sql, positions, convert = self._statements[lengths]
        values += self._constants
        return map(tuple, convert(fetch(sql, [values[position] for position in positions], binary=binary)))
