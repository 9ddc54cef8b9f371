"""A program with a token. Every answer that it gets is checked against the published schema."""

import json
import re
from functools import cache
from types import SimpleNamespace

import jsonschema_rs
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from portal.api.schema import openapi
from portal.workflows.tokens.lifecycle import create_token
from tests.support.world import make_user

ROLES = {
    "x": {"staff": ["0001"]},
    "y": {"staff": ["0002"]},
    "r": {"staff": ["0003"]},
    "member": {"retailer": ["0004"]},
    "clerk": {"clerk": ["tokyo"]},
    "second": {"clerk": ["tokyo"]},
    "far": {"clerk": ["kansai"]},
}


@cache
def operations():
    return {one["operationId"]: one for path in openapi()["paths"].values() for one in path.values()}


@cache
def _validator(schema):
    """It is given only the components that it refers to, since reading them all takes far longer."""
    known, used, unread = openapi()["components"]["schemas"], {}, [schema]
    while unread:
        for name in set(re.findall(r'"#/components/schemas/([^"]+)"', unread.pop())) - used.keys():
            used[name] = known[name]
            unread.append(json.dumps(known[name]))
    return jsonschema_rs.validator_for(json.loads(schema) | {"components": {"schemas": used}})


def _check(method, response):
    name = f"{method}_{response.resolver_match.url_name}".replace("-", "_")
    status = "4XX" if response.status_code >= 400 else str(response.status_code)
    kinds = operations()[name]["responses"][status].get("content")
    kind = response.get("Content-Type", "").partition(";")[0]
    assert (kind in kinds or "*/*" in kinds) if kinds else not response.content
    if kind == "application/json":
        _validator(json.dumps(kinds[kind]["schema"])).validate(response.json())


def upload(content, name="1.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


class Program:
    def __init__(self, user, **options):
        self.token = create_token(user, "A test", now=timezone.now(), **options)
        self.client = Client(headers={"Authorization": f"Bearer {self.token}", "Accept-Language": "en"})

    def send(self, method, path, expected, *arguments, **options):
        """Gives the JSON, the list of errors, or the file's bytes."""
        response = getattr(self.client, method)(f"/api/v1/{path}", *arguments, **options)
        content = response.getvalue()
        assert response.status_code == expected, content[:2000]
        _check(method, response)
        if response.get("Content-Type") != "application/json":
            return content
        return response.json()["errors"] if expected >= 400 else response.json()

    def get(self, path, expected=200, **query):
        return self.send("get", path, expected, query)

    def rows(self, path, **query):
        return self.get(path, **query)["results"]

    def post(self, path, expected=200, body=None, key=None, method="post"):
        headers = {"Idempotency-Key": key} if key else {}
        return self.send(method, path, expected, body or {}, content_type="application/json", headers=headers)

    def put(self, path, expected=200, body=None):
        return self.post(path, expected, body, method="put")

    def delete(self, path, expected=204):
        return self.send("delete", path, expected)

    def upload(self, path, expected, *contents, key=None, **fields):
        files = {"files": [upload(content) for content in contents]} if contents else {}
        return self.send(
            "post", path, expected, files | fields, headers={"Idempotency-Key": key} if key else {}
        )


@pytest.fixture
def api(db):
    """A program for each role in the small area."""
    return SimpleNamespace(**{name: Program(make_user(name, **roles)) for name, roles in ROLES.items()})


def fields(errors):
    return [error.get("field") for error in errors]


def plan(day, generation=300, sale=300):
    """Of the small area's GX."""
    lines = [
        {"item": "generation", "group": "BX", "point": "P1", "priority": 1, "kwh": [generation] * 48},
        {"item": "sale", "counterparty": "007", "kwh": [sale] * 48},
    ]
    return {"contract": "GX", "date": str(day), "lines": lines}
