"""Does one write through a page and through the API, from the same state, and compares what each stored."""

import re
import traceback
from collections import defaultdict
from contextlib import contextmanager
from functools import cache, partial
from unittest.mock import patch

import pytest
import time_machine
from django.core import mail
from django.core.signals import request_started
from django.db import connection, transaction
from django.utils import timezone

from portal.api.routes import Endpoint
from portal.models import AuditEntry
from settlement.queries.compiled import CompiledQuery
from tests.support.tables import models_with_rows
from tests.support.world import run_jobs

# These record how the user came in, and not what they did.
SIGN_IN_APPS = {"axes", "sessions"}
SIGN_IN_COLUMNS = {"portal.Answer", "portal.Token.last_used_on", "portal.User.last_login"}
TIMING_COLUMNS = {"portal.Job.done"}  # Progress is stored only so often, by the machine's own clock.
WRITE = re.compile(r'(?:INSERT(?: OR IGNORE)? INTO|UPDATE|DELETE FROM) "(?!axes_|django_)')
UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def _comparable(value):
    if isinstance(value, memoryview):
        return bytes(value)
    return UUID.sub("<uuid>", value) if isinstance(value, str) else value


@cache
def _query(model, columns):
    return CompiledQuery(partial(model._base_manager.values_list, "pk", *columns))


def all_rows(ignored):
    """Maps (model label, primary key) to the row's columns."""
    rows = {}
    for model in models_with_rows():
        label = model._meta.label
        if model._meta.app_label in SIGN_IN_APPS or label in ignored:
            continue
        columns = [f.attname for f in model._meta.concrete_fields if f"{label}.{f.attname}" not in ignored]
        for pk, *values in _query(model, tuple(columns)).rows():
            row = dict(zip(columns, values, strict=True))
            if not row.get("is_viewing"):
                rows[label, pk] = {column: _comparable(value) for column, value in row.items()}
    return rows


@contextmanager
def rolled_back():
    """Also rewinds PostgreSQL's sequences, which a rollback leaves advanced, so that new ids repeat."""
    sequences = []
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT sequencename, last_value FROM pg_sequences")
            sequences = cursor.fetchall()
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
    if sequences:
        values = [one for name, last in sequences for one in (f'"{name}"', last or 1, last is not None)]
        with connection.cursor() as cursor:
            cursor.execute("SELECT " + ", ".join(["setval(%s, %s, %s)"] * len(sequences)), values)


def _only_workflows_write(execute, sql, *arguments):
    if WRITE.match(sql):
        modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
        callers = [name for name in modules if name.startswith("portal.")]
        in_workflow = any(name.startswith("portal.workflows.") for name in callers)
        assert in_workflow or not callers, f"{callers[0]} writes outside a workflow: {sql[:60]}"
    return execute(sql, *arguments)


def _effects(action, before, ignored):
    """Returns what an action and its jobs changed, its requests' methods, and its API operations."""
    methods, operations, mails, dispatch = [], set(), len(mail.outbox), Endpoint.dispatch

    def note_request(environ, **_):
        methods.append(environ["REQUEST_METHOD"])

    def note_operation(view, request, *args, **kwargs):
        operations.add(f"{request.method.lower()}_{view.route_name}".replace("-", "_"))
        return dispatch(view, request, *args, **kwargs)

    request_started.connect(note_request)
    try:
        with (
            patch.object(Endpoint, "dispatch", note_operation),
            connection.execute_wrapper(_only_workflows_write),
        ):
            action()
    finally:
        request_started.disconnect(note_request)
    run_jobs()
    after, changes = all_rows(ignored), defaultdict(list)
    for label, pk in sorted(before.keys() | after.keys()):
        if before.get((label, pk)) != after.get((label, pk)):
            changes[label].append(after.get((label, pk), {"deleted": pk}))
    for message in mail.outbox[mails:]:
        changes["mail"].append({"to": message.to, "subject": message.subject})
    return dict(changes), methods, operations


@pytest.fixture
def same_writes(db, request):
    """Gives `same_writes(page=..., api=...)`, whose arguments each make their requests as the same user.

    The page's writes are rolled back and the API's stay, so a test can go on to its next step. It returns the
    changed rows by model label, for the test to check the audit entries and notices. `ignore` names models or
    columns that must differ, such as a random secret. With `refused`, neither may change anything.
    """
    compared = set()

    def compare(*, page, api, ignore=(), refused=False):
        ignored = {*SIGN_IN_COLUMNS, *TIMING_COLUMNS, *ignore}
        ignored.add("portal.AuditEntry.id")  # Reading a page also takes an id.
        run_jobs()
        with time_machine.travel(timezone.now().timestamp(), tick=False):
            before = all_rows(ignored)
            with rolled_back():
                by_page, methods, operations = _effects(page, before, ignored)
            assert "POST" in methods, "The page's side posted nothing."
            assert not operations, "The page's side called the API."
            by_api, _, operations = _effects(api, before, ignored)
        assert operations, "The API's side did not call the API."
        for label in sorted(by_page.keys() | by_api.keys()):
            assert by_page.get(label) == by_api.get(label), f"The page and the API differ in {label}."
        assert bool(by_api) != refused, by_api or "Nothing was written."
        compared.update(() if refused else operations)
        return by_api

    yield compare
    claimed = {name for mark in request.node.iter_markers("parity") for name in mark.args}
    assert claimed <= compared, "The parity mark names an operation that the test did not compare."


def trail(changes):
    """The actor, area and text of each audit entry among a write's changes."""
    return [(one["actor"], one["area"], AuditEntry(**one).text) for one in changes["portal.AuditEntry"]]
