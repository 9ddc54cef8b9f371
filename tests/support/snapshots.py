"""Builds a scene once in each test process, and gives later tests a copy of the rows that it stored."""

import pickle
from functools import cache, partial, wraps
from typing import NamedTuple

import pytest
import time_machine
from django.core import mail
from django.db import connection
from django.utils import timezone

from settlement.file_store import path_of
from settlement.models import SourceFile
from tests.support.tables import models_with_rows, reset_sequences, table_of


@cache
def _columns(model):
    """Returns the quoted names of the columns that can be written, with the primary key first."""
    fields = [field for field in model._meta.local_concrete_fields if not field.generated]
    return [connection.ops.quote_name(f.column) for f in sorted(fields, key=lambda f: not f.primary_key)]


def _stored_rows():
    """Returns each model's rows as the database driver gives them, by primary key."""
    tables = {}
    with connection.cursor() as cursor:
        for model in models_with_rows():
            if not model._meta.proxy:
                cursor.execute(f"SELECT {', '.join(_columns(model))} FROM {table_of(model)} ORDER BY 1")
                tables[model] = {row[0]: row for row in cursor.fetchall()}
    return tables


def _write_rows(before, after):
    """Changes a database that holds the rows `before` into one that holds the rows `after`."""
    changed = [model for model in before | after if after.get(model) != before.get(model)]
    with connection.cursor() as cursor:
        for model in changed:
            table, columns = table_of(model), _columns(model)
            old, new = before.get(model, {}), after.get(model, {})
            if gone := [[pk] for pk in old if pk not in new]:
                cursor.executemany(f"DELETE FROM {table} WHERE {columns[0]} = %s", gone)
            if altered := [[*row, pk] for pk, row in new.items() if old.get(pk, row) != row]:
                settings = ", ".join(f"{name} = %s" for name in columns)
                cursor.executemany(f"UPDATE {table} SET {settings} WHERE {columns[0]} = %s", altered)
            if added := [row for pk, row in new.items() if pk not in old]:
                values = ", ".join(["%s"] * len(columns))
                cursor.executemany(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({values})", added)
    reset_sequences(changed)


class _Snapshot(NamedTuple):
    inputs: tuple
    rows: dict
    files: dict
    mails: list
    pickled_result: bytes

    def restore(self, rows_before):
        _write_rows(rows_before, self.rows)
        for sha256, content in self.files.items():
            path = path_of(sha256)
            if not path.exists() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        mail.outbox.extend(self.mails)
        return pickle.loads(self.pickled_result)


def _stopped_time():
    """Returns the time at which a test has stopped the clock, or None under the real clock."""
    return timezone.now() if time_machine.escape_hatch.is_travelling() else None


def _build_or_restore(snapshots, key, build):
    now = _stopped_time()
    # Under a clock that was set and runs on, a copy's times would lie in the future.
    if not connection.in_atomic_block or now != _stopped_time():
        return build()
    rows, mails = _stored_rows(), len(mail.outbox)
    inputs = key, now, rows
    if snapshot := next((snapshot for snapshot in snapshots if snapshot.inputs == inputs), None):
        return snapshot.restore(rows)
    result = build()
    assert now == _stopped_time(), "A scene that is built once must not move the clock."
    files = {sha: path_of(sha).read_bytes() for sha in SourceFile.objects.values_list("sha256", flat=True)}
    snapshots.append(_Snapshot(inputs, _stored_rows(), files, mail.outbox[mails:], pickle.dumps(result)))
    return result


def built_once(build):
    """Decorates a function that sets a scene, so that a repeated call copies the first one's outcome.

    A call is a repeat if its arguments, the database's rows and the stopped clock (if any) are the same, so
    the order of tests does not matter. The outcome is the rows, their source files, the mail and the returned
    value. The function must not depend on settings or patches that differ between tests.
    """
    snapshots = []

    @wraps(build)
    def scene(*args, **kwargs):
        return _build_or_restore(snapshots, repr((args, kwargs)), partial(build, *args, **kwargs))

    return scene


def scene_fixture(build=None, *, autouse=False):
    """Declares a fixture that is `built_once`. The fixtures that it takes count only by what they stored."""
    if build is None:
        return partial(scene_fixture, autouse=autouse)
    snapshots = []

    @wraps(build)
    def scene(**fixtures):
        return _build_or_restore(snapshots, None, partial(build, **fixtures))

    return pytest.fixture(scene, autouse=autouse)
