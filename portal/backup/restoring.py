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

from portal.backup.layout import FILES, FORMAT, MANIFEST, TABLES, from_json, tables_after
from portal.models import User
from settlement.actors import Progress, no_progress
from settlement.file_store import store
from settlement.models import Change
from settlement.models.changes import ChangeKind

ROWS_AT_ONCE = 200
NOT_EMPTY = "This database is in use. Restore into a new one, or into another PORTAL_DATA_DIR."


def restore_backup(path: Path, *, progress: Progress = no_progress) -> int:
    """All of it or none. Returns how many rows there were. Raises CommandError."""
    try:
        with ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            tables = _migrate_to(manifest)
            _restore_files(archive)
            _restore_tables(archive, tables, manifest["rows"], progress)
    except (BadZipFile, KeyError, ValueError, EOFError, ValidationError, zlib.error) as error:
        raise CommandError(f"{path} is not a whole backup, and nothing was restored: {error}") from error
    except (DataError, IntegrityError) as error:
        raise CommandError(f"This database refuses a row, so nothing was restored: {error}") from error
    call_command("migrate", verbosity=0)
    return int(sum(manifest["rows"].values()))


def _migrate_to(manifest: dict[str, Any]) -> dict[str, type[Model]]:
    """The rows go into the tables that they came from. Later migrations then bring them up to date."""
    executor = MigrationExecutor(connection)
    wanted = [(app, name) for app, name in manifest["migrations"]]
    if manifest["format"] > FORMAT or set(wanted) - executor.loader.graph.nodes.keys():
        raise CommandError("The backup was made by a later version of the portal. Upgrade this one first.")
    applied = executor.loader.applied_migrations.keys() & executor.loader.graph.nodes.keys()
    if applied - set(wanted) or (applied and _is_in_use()):
        raise CommandError(NOT_EMPTY)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    if steps := [step for step in plan if (step[0].app_label, step[0].name) in wanted]:
        executor.migrate(wanted, plan=steps)
    return tables_after(executor.loader, wanted)


def _is_in_use() -> bool:
    return User.objects.exists() or Change.objects.exclude(kind=ChangeKind.DEFAULTS).exists()


def _restore_files(archive: ZipFile) -> None:
    for name in archive.namelist():
        if name.startswith(FILES):
            with archive.open(name) as file:
                if store(name, iter(lambda: file.read(1 << 20), b"")).sha256 != name.removeprefix(FILES):
                    raise ValueError(f"{name} has been altered.")


@transaction.atomic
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
