"""Writing a backup while the portal runs."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import GeneratedField, Model

from portal.backup.layout import FILES, FORMAT, MANIFEST, TABLES, tables_after, to_json
from settlement.actors import Progress, no_progress

ROWS_AT_ONCE = 200


@contextmanager
def _snapshot() -> Iterator[None]:
    """Not `atomic()`, which on SQLite would take the write lock and hold up every submission."""
    is_postgresql = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        cursor.execute(
            "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if is_postgresql else "BEGIN DEFERRED"
        )
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _save_table(archive: ZipFile, name: str, model: type[Model]) -> int:
    fields = (field for field in model._meta.concrete_fields if not isinstance(field, GeneratedField))
    columns, count = [field.attname for field in fields], 0
    with archive.open(f"{TABLES}{name}.jsonl", "w", force_zip64=True) as file:
        file.write(json.dumps(columns).encode() + b"\n")
        for row in model._base_manager.order_by("pk").values_list(*columns).iterator(ROWS_AT_ONCE):
            file.write(json.dumps(row, default=to_json).encode() + b"\n")
            count += 1
    return count


def _fill(archive: ZipFile, now: datetime, progress: Progress) -> int:
    with _snapshot():
        loader = MigrationLoader(connection)
        migrations = sorted(loader.applied_migrations.keys() & loader.graph.nodes.keys())
        tables, rows = tables_after(loader, migrations), {}
        for done, (name, model) in enumerate(tables.items()):
            progress("Saving tables", done, len(tables))
            rows[name] = _save_table(archive, name, model)
    # After the tables: a file is stored before any row names it.
    for path in sorted(Path(settings.FILE_STORE).glob("[0-9a-f]" * 64)):
        with suppress(FileNotFoundError):  # One that nothing names may be tidied away meanwhile.
            archive.write(path, FILES + path.name)
    manifest = {"format": FORMAT, "made_at": now.isoformat(), "migrations": migrations, "rows": rows}
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return sum(rows.values())


def save_backup(path: Path, *, now: datetime, progress: Progress = no_progress) -> int:
    """The file appears whole or not at all, readable by its owner alone. Returns how many rows it holds."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as file:
        try:
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                rows = _fill(archive, now, progress)
            file.flush()
            os.fsync(file.fileno())
            os.replace(file.name, path)
        finally:
            Path(file.name).unlink(missing_ok=True)
    return rows
