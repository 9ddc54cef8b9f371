"""Queries that run so often that building their SQL would take longer than running it."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property
from typing import Any

from django.db import connection
from django.db.models import QuerySet
from django.db.models.sql.compiler import SQLCompiler

Argument = int | str | date


class CompiledQuery:
    """A `values_list` query whose SQL is built once, by calling `build` with the `samples`.

    The samples must differ from each other. Each parameter of the SQL must be one of them, unchanged.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, tuple[Any, ...]]], *samples: Argument) -> None:
        self._build, self._samples = build, samples

    @cached_property
    def _compiled(self) -> tuple[SQLCompiler, str, list[int]]:
        """The compiler, the SQL, and the position of the argument that each parameter takes."""
        compiler = self._build(*self._samples).query.get_compiler(connection=connection)
        sql, parameters = compiler.as_sql()
        samples = [str(sample) for sample in self._samples]
        return compiler, sql, [samples.index(str(parameter)) for parameter in parameters]

    def rows(self, *arguments: Argument) -> Iterator[tuple[Any, ...]]:
        """Returns the rows that `build(*arguments)` would."""
        compiler, sql, positions = self._compiled
        with connection.cursor() as cursor:
            cursor.execute(sql, [arguments[position] for position in positions])
            return map(tuple, compiler.results_iter([cursor.fetchall()]))
