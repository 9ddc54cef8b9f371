"""Reading many blocks at once."""

from collections.abc import Iterable
from typing import Any

from django.db import connection
from django.db.models import QuerySet


def binary_rows(rows: QuerySet[Any, tuple[Any, ...]]) -> Iterable[tuple[Any, ...]]:
    """Returns rows of integers, text and bytes, which PostgreSQL sends in binary instead of as hex digits."""
    if connection.vendor != "postgresql":
        return rows
    from psycopg import Cursor

    connection.ensure_connection()
    with connection.wrap_database_errors, Cursor(connection.connection) as cursor:
        query = connection.ops.compose_sql(*rows.query.sql_with_params())  # type: ignore[attr-defined]
        return cursor.execute(query, binary=True, prepare=False).fetchall()
