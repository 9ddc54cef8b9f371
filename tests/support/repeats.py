"""Chooses the tests that CI runs on PostgreSQL, from notes of what each test asked of SQLite.

A test is left out only if it passed on SQLite, and other tests that do run ask all that it asked.
"""

import json
import os
import re
import sys
from collections import Counter
from functools import cache
from pathlib import Path

import pytest
from django.db import DatabaseError, connection

PRODUCT = ("portal.", "settlement.", "negawatt.", "pricing.", "billing.", "forecasting.")
IGNORED = ("SAVEPOINT", "RELEASE", "ROLLBACK", "SELECT EXISTS")  # The last is `models_with_rows`.
TABLE = re.compile(r'(?:FROM|JOIN|INTO|UPDATE) "?(\w+)')
NAME = re.compile(r'"[^"]*"|\b[A-Z]\d+\b')  # Quoted, or an alias such as U0.
WORD = re.compile(r"[A-Za-z_]{2,}|[-+*/|<>]+")
REPEATED = re.compile(r"(%s|\([%s, ]+\))(?:, \1)+")
LONG_TEXT, LARGE_NUMBER = 100, 2**31


@cache
def _kinds(sql):
    """Pairs each of a statement's tables with each of its keywords, functions and operators."""
    words = set(WORD.findall(NAME.sub("", sql)))
    return {f"{word} on {table}" for table in set(TABLE.findall(sql)) or [""] for word in words}


def _form(sql):
    """Is the same however many values a list has, or however many rows are inserted."""
    return REPEATED.sub(r"\1", sql)


def _sender():
    """SQLite's statements show no locks, so the product's line that sent one counts too."""
    frame = sys._getframe(2)
    while frame and not frame.f_globals.get("__name__", "").startswith(PRODUCT):
        frame = frame.f_back
    return f"{frame.f_globals['__name__']}:{frame.f_lineno}" if frame else ""


def _oddities(values):
    """Names the values that SQLite takes and PostgreSQL may refuse."""
    for value in values:
        if isinstance(value, str):
            if "\0" in value or "\\u0000" in value:
                yield "NUL"
            if len(value) > LONG_TEXT:
                yield "long text"
        elif isinstance(value, int) and abs(value) >= LARGE_NUMBER:
            yield "large number"


class Note:
    """An `execute_wrapper` that collects what is asked of the database."""

    def __init__(self):
        self.asked, self.statements = set(), 0

    def __call__(self, execute, sql, values, many, context):
        if sql.startswith(IGNORED):
            return execute(sql, values, many, context)
        self.statements += 1
        self.asked.update(_kinds(sql), [_sender()])
        if values and not many:
            self.asked.update(f"{oddity} in {_form(sql)}" for oddity in _oddities(values))
        try:
            return execute(sql, values, many, context)
        except DatabaseError as error:
            self.asked.add(f"{error} from {_form(sql)}")  # The message names the constraint or trigger.
            raise


def _name(item):
    """Unlike the node's id, it does not depend on whether xdist is used."""
    return f"{item.location[0]}::{item.location[2]}"


class NoteTaker:
    def __init__(self, folder):
        self._path, self._has_passed = Path(folder, f"{os.getpid()}.jsonl"), True

    def pytest_runtest_logreport(self, report):
        self._has_passed &= report.passed

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        note, self._has_passed = Note(), True
        with connection.execute_wrapper(note):
            result = yield
        if self._has_passed:
            with self._path.open("a") as file:
                print(json.dumps([_name(item), note.statements, list(note.asked)]), file=file)
        return result


def commits(item):
    """Such a test empties the database, so pytest-django runs it after all that roll back."""
    mark = item.get_closest_marker("django_db")
    uses_fixture = {"transactional_db", "live_server"} & {*item.fixturenames}
    return bool(uses_fixture or (mark and mark.kwargs.get("transaction")))


def _is_database_test(item):
    if item.get_closest_marker("once") or "chromium" in item.fixturenames:
        return False
    if any(mark.args[0] is True for mark in item.iter_markers("skipif")):
        return False  # It would ask nothing.
    uses_django = item.get_closest_marker("django_db") or {"db", "transactional_db"} & {*item.fixturenames}
    return uses_django or item.get_closest_marker("postgresql")


def redundant(notes, needed):
    """Returns tests that can all be left out, trying the longest first.

    `notes` gives each test's number of statements and what it asked. The `needed` tests stay.
    """
    askers, left_out = Counter(one for _, asked in notes.values() for one in asked), set()
    for name in sorted(notes.keys() - needed, key=lambda name: (-notes[name][0], name)):
        if all(askers[one] > 1 for one in notes[name][1]):
            askers.subtract(notes[name][1])
            left_out.add(name)
    return left_out


def database_tests(items, folder):
    tests = list(filter(_is_database_test, items))
    names = set(map(_name, tests))
    paths = Path(folder).glob("*.jsonl") if folder else ()
    lines = (line for path in paths for line in path.read_text().splitlines())
    notes = {name: note for name, *note in map(json.loads, lines) if name in names}
    needed = {_name(item) for item in tests if item.get_closest_marker("postgresql") or commits(item)}
    left_out = redundant(notes, needed)
    return [item for item in tests if _name(item) not in left_out]
