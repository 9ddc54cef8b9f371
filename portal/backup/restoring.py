"""Restoring a backup into an empty database of either kind."""

import json
import zlib
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.base import CommandError
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from portal.backup.contents import Contents, refuse_missing
from portal.backup.layout import FILES, FORMAT, MANIFEST, TABLES, from_json, tables_after
from portal.models import User
from portal.queries.files.stored import needed_files
from portal.workflows.files.store_ties import tie_restored
from settlement.actors import Progress, no_progress
from settlement.file_store import is_intact, keep, store
from settlement.models import Change
from settlement.models.changes import ChangeKind

ROWS_AT_ONCE = 200
NOT_EMPTY = "This database is in use. Restore into a new one, or into another PORTAL_DATA_DIR."


def restore_backup(path: Path, *, allow_missing: bool = False, progress: Progress = no_progress) -> Contents:
    """All of it or none. This database may then use the file store. Raises CommandError."""
    try:
        with ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            tables = _migrate_to(manifest)
            files = _restore_files(archive)
            with transaction.atomic():
                _restore_tables(archive, tables, manifest["rows"], progress)
                # The store may hold what the backup lacks.
                missing = {h: name for h, name in needed_files().items() if not (h in files or is_intact(h))}
                if not allow_missing:
                    refuse_missing(missing, "The backup lacks files, so nothing was restored.")
    except (BadZipFile, KeyError, ValueError, EOFError, ValidationError, zlib.error) as error:
        raise CommandError(f"{path} is not a whole backup, and nothing was restored: {error}") from error
    except (DataError, IntegrityError) as error:
        raise CommandError(f"This database refuses a row, so nothing was restored: {error}") from error
    call_command("migrate", verbosity=0)
    tie_restored()
    return Contents(sum(manifest["rows"].values()), len(files), missing)


def _migrate_to(manifest: dict[str, Any]) -> dict[str, type[Model]]:
    """The rows go into the tables that they came from. Later migrations then bring them up to date."""
    executor = MigrationExecutor(connection)
    wanted = [(app, name) for app, name in manifest["migrations"]]
    if manifest["format"] > FORMAT or set(wanted) - executor.loader.graph.nodes.keys():
        raise CommandError("The backup was made by a later version of the portal. Upgrade this one first.")
    applied = executor.loader.applied_migrations.keys() & executor.loader.graph.nodes.keys()
    if applied and _is_in_use():
        raise CommandError(NOT_EMPTY)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    in_order = {(migration.app_label, migration.name): migration for migration, _ in plan}
    # An empty database that `migrate` has prepared is ahead of an earlier version's backup.
    ahead, behind = applied - set(wanted), set(wanted) - applied
    undo = [(migration, True) for key, migration in reversed(in_order.items()) if key in ahead]
    do = [(migration, False) for key, migration in in_order.items() if key in behind]
    for steps in filter(None, (undo, do)):
        MigrationExecutor(connection).migrate(wanted, plan=steps)
    return tables_after(executor.loader, wanted)


def _is_in_use() -> bool:
    return User.objects.exists() or Change.objects.exclude(kind=ChangeKind.DEFAULTS).exists()


def _restore_files(archive: ZipFile) -> set[str]:
    hashes = {name.removeprefix(FILES) for name in archive.namelist() if name.startswith(FILES)}
    for sha256 in sorted(hashes):
        with archive.open(FILES + sha256) as file:
            if store(sha256, iter(lambda: file.read(1 << 20), b"")).sha256 != sha256:
                raise ValueError(f"{FILES}{sha256} has been altered.")
        keep([sha256])
    return hashes


def _restore_tables(
    archive: ZipFile, tables: dict[str, type[Model]], rows: dict[str, int], progress: Progress
) -> None:
    with connection.cursor() as cursor:
        for name in tables:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")  # What the migrations entered.
        for done, (name, model) in enumerate(tables.items()):
            progress("Restoring tables", done, len(tables))
            if _restore_table(archive, name, model) != rows[name]:
                raise ValueError(f"The table {name} has lost rows.")
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)


def _restore_table(archive: ZipFile, name: str, model: type[Model]) -> int:
    """Plain SQL, so that no field's default or auto_now changes a value."""
    quote, count = connection.ops.quote_name, 0
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    with archive.open(f"{TABLES}{name}.jsonl") as file, connection.cursor() as cursor:
        fields = [by_name[column] for column in json.loads(file.readline())]
        columns, marks = ", ".join(quote(str(f.column)) for f in fields), ", ".join(["%s"] * len(fields))
        while lines := list(islice(file, ROWS_AT_ONCE)):
            values = [
                [
                    f.get_db_prep_save(from_json(f, value), connection)
                    for f, value in zip(fields, row, strict=True)
                ]
                for row in map(json.loads, lines)
            ]
            cursor.executemany(f"INSERT INTO {quote(name)} ({columns}) VALUES ({marks})", values)
            count += len(lines)
    return count
