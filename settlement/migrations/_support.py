"""Steps that several migrations take. Released migrations depend on these staying as they are."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db import migrations
from django.db.models import Max
from django.utils import timezone

COLUMNS = ("parameter", "area", "value", "valid_from", "source")


def add_parameters(rows: Sequence[tuple[str, str, str, date, str]]) -> migrations.RunPython:
    """Enter first values as an ordinary change, which a clerk can then replace."""

    def forwards(apps: Any, schema_editor: Any) -> None:
        changes = apps.get_model("settlement", "Change").objects
        parameters = apps.get_model("settlement", "Parameter").objects
        number = (changes.aggregate(latest=Max("number"))["latest"] or 0) + 1
        change = changes.create(
            number=number, kind="defaults", sender="portal", received_at=timezone.now(), touches_master=True
        )
        for row in rows:
            parameters.create(change=change, since=number, **dict(zip(COLUMNS, row, strict=True)))

    return migrations.RunPython(forwards, migrations.RunPython.noop)


def store_uncompressed(columns: Sequence[tuple[str, str]]) -> migrations.RunPython:
    """Blocks are compressed already, so PostgreSQL need not try again. Those that fit a page stay in it."""

    def forwards(apps: Any, schema_editor: Any) -> None:
        if schema_editor.connection.vendor == "postgresql":
            for table, column in columns:
                schema_editor.execute(f"ALTER TABLE {table} ALTER COLUMN {column} SET STORAGE EXTERNAL")
                schema_editor.execute(f"ALTER TABLE {table} SET (toast_tuple_target = 8160)")

    return migrations.RunPython(forwards, migrations.RunPython.noop)
