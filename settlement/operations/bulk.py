"""Writing many rows quickly."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from operator import attrgetter
from typing import Any

from django.db import connection, models, transaction

SYNC_AT_CHECKPOINTS = 1  # SQLite's NORMAL.
BULK_CACHE_KIB = 65_536


@contextmanager
def redoable_transaction() -> Iterator[None]:
    """Opens a transaction for work that can be redone, whose commit does not wait for the disk.

    The next ordinary commit takes it there, so a power cut cannot lose it and keep what rests on it.
    """
    vendor = "" if connection.in_atomic_block else connection.vendor
    with ExitStack() as stack:
        if vendor == "sqlite":
            with connection.cursor() as cursor:
                (usual,) = cursor.execute("PRAGMA synchronous").fetchone()
            _execute(f"PRAGMA synchronous = {min(usual, SYNC_AT_CHECKPOINTS)}")
            stack.callback(_execute, f"PRAGMA synchronous = {usual}")
        stack.enter_context(transaction.atomic())
        if vendor == "postgresql":
            _execute("SET LOCAL synchronous_commit = off")
        yield


@contextmanager
def larger_cache() -> Iterator[None]:
    """Lets SQLite keep the pages that many inserts alter, which it would otherwise write again and again."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (usual,) = cursor.execute("PRAGMA cache_size").fetchone()
    _execute(f"PRAGMA cache_size = -{BULK_CACHE_KIB}")
    try:
        yield
    finally:
        connection.connection.execute(f"PRAGMA cache_size = {usual}")  # Even in a broken transaction.


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)


def insert_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Inserts rows without making model instances. Values are integers, text, bytes, dates or None."""
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with transaction.atomic(), connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            types = {field.attname: field.cast_db_type(connection) or "" for field in model._meta.fields}
            with cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types([types[column].split("(")[0] for column in columns])
                for row in rows:
                    copy.write_row(row)
        else:
            # Django has told sqlite3 how to write a date.
            cursor.cursor.executemany(
                f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", rows
            )


def insert_instances(model: type[models.Model], instances: Sequence[models.Model]) -> None:
    """Inserts unsaved instances many times quicker than `bulk_create`, but leaves them without their keys."""
    columns = {}
    for field in model._meta.fields:
        if not field.primary_key:
            prepare = cache(partial(field.get_db_prep_save, connection=connection))
            values = map(attrgetter(field.attname), instances)
            is_plain = isinstance(field, models.CharField | models.ForeignKey | models.BinaryField)
            columns[field.attname] = values if is_plain else map(prepare, values)
    insert_rows(model, list(columns), zip(*columns.values(), strict=True))


def update_rows(model: type[models.Model], columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Updates rows, each ending with its primary key. Django's bulk_update is far too slow for a month."""
    quote = connection.ops.quote_name
    settings = ", ".join(f"{quote(column)} = %s" for column in columns)
    if rows:
        with connection.cursor() as cursor:
            cursor.executemany(f"UPDATE {quote(model._meta.db_table)} SET {settings} WHERE id = %s", rows)


def upsert_rows(
    model: type[models.Model],
    columns: Sequence[str],
    rows: Sequence[Sequence[object]],
    *,
    unique: str,
    keep: Sequence[str] = (),
) -> None:
    """Inserts rows, or updates those whose `unique` column is taken, in all but the columns to `keep`.

    It is several times quicker than `bulk_create`, which prepares each value through its field.
    Values are integers, booleans, text, None, aware datetimes, or whatever a JSON column holds.
    """
    if not rows:
        return
    quote = connection.ops.quote_name
    table, names = quote(model._meta.db_table), ", ".join(map(quote, columns))
    updates = ", ".join(f"{quote(c)} = EXCLUDED.{quote(c)}" for c in columns if c not in (unique, *keep))
    insert, on_conflict = (
        f"INSERT INTO {table} ({names})",
        f"ON CONFLICT ({quote(unique)}) DO UPDATE SET {updates}",
    )
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            records = json.dumps([dict(zip(columns, row, strict=True)) for row in rows], default=cache(str))
            select = f"SELECT {names} FROM json_populate_recordset(NULL::{table}, %s)"
            cursor.execute(f"{insert} {select} {on_conflict}", [records])
        else:
            by_column = (
                _for_sqlite(model._meta.get_field(column), values)
                for column, values in zip(columns, zip(*rows, strict=True), strict=True)
            )
            placeholders = ", ".join(["%s"] * len(columns))
            cursor.executemany(
                f"{insert} VALUES ({placeholders}) {on_conflict}", list(zip(*by_column, strict=True))
            )


def _for_sqlite(field: object, values: Iterable[Any]) -> Iterable[Any]:
    """Returns a column's values as Django stores them in SQLite."""
    if isinstance(field, models.DateTimeField):
        return map(cache(connection.ops.adapt_datetimefield_value), values)
    return map(json.dumps, values) if isinstance(field, models.JSONField) else values
