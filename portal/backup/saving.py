"""Writing a backup while the portal runs."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import GeneratedField, Model

from portal.backup.contents import Contents, refuse_missing
from portal.backup.layout import FILES, FORMAT, MANIFEST, TABLES, tables_after, to_json
from portal.queries.files.stored import needed_files
from settlement.actors import Progress, no_progress
from settlement.file_store import is_intact, path_of, stored_hashes
from settlement.whole_files import written_whole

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


def _rows(model: type[Model], columns: list[str]) -> Iterator[tuple[object, ...]]:
    """Not `in_batches`, since even the keys of a table of plans may not fit in memory."""
    left = rows = model._base_manager.order_by("pk").values_list(*columns)
    while batch := list(left[:ROWS_AT_ONCE]):
        yield from batch
        left = rows.filter(pk__gt=batch[-1][columns.index(model._meta.pk.attname)])


def _save_table(archive: ZipFile, name: str, model: type[Model]) -> int:
    fields = (field for field in model._meta.concrete_fields if not isinstance(field, GeneratedField))
    columns, count = [field.attname for field in fields], 0
    with archive.open(f"{TABLES}{name}.jsonl", "w", force_zip64=True) as file:
        file.write(json.dumps(columns).encode() + b"\n")
        for row in _rows(model, columns):
            file.write(json.dumps(row, default=to_json).encode() + b"\n")
            count += 1
    return count


def _save_files(archive: ZipFile, progress: Progress) -> set[str]:
    """Returns those that were saved. A damaged one is left out, since `restore` would refuse it."""
    hashes, saved = sorted(stored_hashes()), set()
    for done, sha256 in enumerate(hashes):
        progress("Saving files", done, len(hashes))
        with suppress(FileNotFoundError):  # One that nothing names may be tidied away meanwhile.
            if is_intact(sha256):
                archive.write(path_of(sha256), FILES + sha256)
                saved.add(sha256)
    return saved


def _fill(archive: ZipFile, now: datetime, progress: Progress) -> Contents:
    with _snapshot():
        loader = MigrationLoader(connection)
        migrations = sorted(loader.applied_migrations.keys() & loader.graph.nodes.keys())
        tables, rows = tables_after(loader, migrations), {}
        for done, (name, model) in enumerate(tables.items()):
            progress("Saving tables", done, len(tables))
            rows[name] = _save_table(archive, name, model)
        needed = needed_files()
    saved = _save_files(archive, progress)  # After the tables: a file is stored before any row names it.
    manifest = {"format": FORMAT, "made_at": now.isoformat(), "migrations": migrations, "rows": rows}
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    missing = {sha256: name for sha256, name in needed.items() if sha256 not in saved}
    return Contents(sum(rows.values()), len(saved), missing)


def save_backup(
    path: Path, *, now: datetime, allow_missing: bool = False, progress: Progress = no_progress
) -> Contents:
    """The file appears whole or not at all, readable by its owner alone. Raises CommandError."""
    with (
        written_whole(path) as file,
        ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive,
    ):
        contents = _fill(archive, now, progress)
        if not allow_missing:
            refuse_missing(contents.missing, "No backup was written.")
    return contents
