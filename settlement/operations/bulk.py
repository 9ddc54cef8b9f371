"""Inserting many rows without building a model instance for each."""

from collections.abc import Iterable, Sequence

from django.db import connection, models, transaction


def insert_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Values are integers, text, bytes, dates or None."""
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
