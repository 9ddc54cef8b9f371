"""Writing many rows quickly."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from django.db import connection, models, transaction


@contextmanager
def redoable_transaction() -> Iterator[None]:
    """Opens a transaction for work that can be redone. PostgreSQL does not wait for it to reach the disk."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET LOCAL synchronous_commit = off")
        yield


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
