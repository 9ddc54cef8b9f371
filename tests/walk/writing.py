"""How a scenario in `tests/walk/writes` describes a write, and how that is sent stale and then twice."""

import json
import pkgutil
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any
from urllib.parse import urlencode
from uuid import uuid4

from django.core import mail
from django.test import Client

from portal.models import User
from tests.support.api import Program
from tests.support.forms import PageForm, parse, words
from tests.support.parity import SIGN_IN_COLUMNS, all_rows, rolled_back
from tests.support.world import run_jobs
from tests.walk import writes

SCENARIOS = []
EXEMPT = {}  # By route: why it takes a POST and is not walked.
ERRORS = ".alert.error, .errornote, .errorlist, .messagelist .error"


def walks(*routes):
    """Registers a generator of writes. Its arguments are fixtures, and each write stays for the next.

    A page's route is named as for `reverse`, and the API's like "POST api:runs".
    """

    def register(scenario):
        scenario.routes = set(routes)
        SCENARIOS.append(scenario)
        return scenario

    return register


def version_at(path, *more):
    """Reads a record's version for a call, and any more of its fields that the call repeats."""

    def read(program):
        record = program.get(path)
        return {"if_version": record["version"]} | {name: record[name] for name in more}

    return read


@cache
def all_scenarios():
    for module in pkgutil.iter_modules(writes.__path__, f"{writes.__name__}."):
        import_module(module.name)
    return SCENARIOS


def _shared_name(route):
    """The master tables share their code, so any one stands for all."""
    route = re.sub(r"api:master-[a-z-]+?(-row)?$", r"api:master\1", route)
    return re.sub(r"admin:(settlement|negawatt|pricing|billing)_[a-z]+_", "admin:master_", route)


@cache
def is_accounted_for(route):
    walked = (name for scenario in all_scenarios() for name in scenario.routes)
    return _shared_name(route) in map(_shared_name, (*walked, *EXEMPT))


def _state():
    run_jobs()
    return all_rows(SIGN_IN_COLUMNS) | {("mail", 0): len(mail.outbox)}


def _changed(before):
    after = _state()
    return sorted({key[0] for key in before.keys() | after.keys() if before.get(key) != after.get(key)})


@dataclass(kw_only=True)
class Write:
    user: User | None
    # What someone else does after the record was read, and what the refusal must then say.
    meanwhile: Callable[[], Any] | None = None
    says: Sequence[str] = ()
    never_stale: str = ""  # In place of those: why nothing that was read matters to this write.

    def walk(self):
        """Returns the route that it went to."""
        assert bool(self.meanwhile and self.says) != bool(self.never_stale)
        run_jobs()
        if self.meanwhile:
            with rolled_back():
                send = self.prepare()
                self.meanwhile()
                before = _state()
                refusal = self.refusal(send)
                assert _changed(before) == [], f"A stale write went through: {self}"
                assert [text for text in self.says if text not in refusal] == [], refusal
        send, before = self.prepare(), _state()
        first = send()
        self.check_done(first)
        assert _changed(before), f"Nothing was written: {self}"
        before = _state()
        self.check_repeat(first, send())
        assert _changed(before) == [], f"It was done twice: {self}"
        return self.route_of(first)


@dataclass(kw_only=True)
class Form(Write):
    page: str
    button: str  # How its English label begins.
    fill: dict = field(default_factory=dict)  # As for `PageForm.fill`.
    # For a form on a page that only a POST leads to: the button and the fields of each form before it.
    after: Sequence[tuple[str, dict]] = ()

    def prepare(self):
        self.client = Client()
        self.client.cookies["django_language"] = "en"
        if self.user:
            self.client.force_login(self.user)
        response = self.client.get(self.page, follow=True)
        for button, fill in self.after:
            response = PageForm(self.client, response, button).fill(**fill).send(follow=True)
        self.form = PageForm(self.client, response, self.button).fill(**self.fill)
        assert self.form.data.get("form_key")
        return self.form.send

    def refusal(self, send):
        page = parse(send(follow=True))
        assert page.select(ERRORS), f"The page shows no error: {self}"
        typed = [
            one["name"] for one in self.form.fields if one.name == "textarea" or one.get("type") == "text"
        ]
        kept = [words(page), *(one.get("value", "") for one in page.select("input"))]
        for name in self.fill.keys() & typed:
            assert any(str(self.fill[name]) in text for text in kept), f"What was typed in {name} is lost."
        return words(page)

    def _errors_after(self, response):
        landing = self.client.get(response["Location"], follow=True)
        assert landing.status_code == 200
        return [words(one) for one in parse(landing).select(ERRORS)]

    def check_done(self, response):
        assert response.status_code == 302, [words(one) for one in parse(response).select(ERRORS)]
        self.errors = self._errors_after(response)  # A page may warn in red of something else.

    def check_repeat(self, first, second):
        assert (second.status_code, second.get("Location")) == (302, first["Location"])
        assert set(self._errors_after(second)) <= set(self.errors)

    def route_of(self, response):
        return response.resolver_match.view_name


@dataclass(kw_only=True)
class Call(Write):
    path: str  # After /api/v1/.
    method: str = "POST"
    body: dict = field(default_factory=dict)  # A DELETE's goes into the query. With files, it is a form.
    # Reads the record with a `Program`, and returns the fields that carry its version.
    read: Callable[[Program], dict] = lambda program: {}

    def prepare(self):
        program, headers = Program(self.user), {"Idempotency-Key": uuid4().hex}
        body, address = self.body | self.read(program), f"/api/v1/{self.path}"
        values = [one for value in body.values() for one in (value if isinstance(value, list) else [value])]
        files = [value for value in values if hasattr(value, "seek")]

        def send():
            if self.method == "DELETE":
                return program.client.delete(f"{address}?{urlencode(body)}", headers=headers)
            if not files:
                return program.client.generic(
                    self.method, address, json.dumps(body), "application/json", headers=headers
                )
            for file in files:
                file.seek(0)
            return program.client.post(address, body, headers=headers)

        return send

    def refusal(self, send):
        response = send()
        assert response.status_code in (409, 422), response.content
        return " ".join(error["message"] for error in response.json()["errors"])

    def check_done(self, response):
        assert response.status_code < 300, response.content

    def check_repeat(self, first, second):
        assert second.status_code < 300, second.content
        if second.has_header("Idempotent-Replayed"):
            assert (second.status_code, second.data) == (first.status_code, first.data and first.json())

    def route_of(self, response):
        return f"{self.method} {response.resolver_match.view_name}"
