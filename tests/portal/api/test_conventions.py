import json
from importlib.resources import files

import jsonschema_rs
import pytest
from django.core.cache import caches
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from drf_spectacular.drainage import GENERATOR_STATS

from portal.api.schema import openapi
from portal.queries.members.groups import all_memberships
from tests.portal.api.scene import populate
from tests.support.api import fields, operations

pytestmark = pytest.mark.django_db


def test_the_schema_is_valid_and_is_made_without_warnings():
    standard = json.loads(files("drf_spectacular.validation").joinpath("openapi_3_1_schema.json").read_text())
    validator, schema = jsonschema_rs.validator_for(standard), Client().get("/api/v1/schema/").json()
    validator.validate(schema)
    assert not validator.is_valid(schema | {"paths": {"/": {"get": {"parameters": [{"in": "nowhere"}]}}}})
    assert not GENERATOR_STATS
    assert all(operation["summary"] for operation in operations().values())


@pytest.mark.parametrize("is_participant", [False, True])
def test_without_a_token_every_operation_answers_401(settings, is_participant):
    settings.IS_PARTICIPANT = is_participant
    for path, methods in Client().get("/api/v1/schema/").json()["paths"].items():
        for method, operation in methods.items():
            parts = {"day": "2026-07-01", "month": "2026-07", "area": "tokyo"}
            parts = {one["name"]: 1 for one in operation.get("parameters", ())} | parts
            response = Client().generic(method.upper(), path.format(**parts))
            assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer"), path


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b"{", 400, "parse_error"),
        (b'{"ids": [1], "ids": []}', 400, "parse_error"),
        (b"[" * 100_000, 400, "parse_error"),
        ('{"ids": "髙"}'.encode("cp932"), 400, "parse_error"),
        (b'{"ids": [], "\\ud800": 1}', 400, "unknown"),
        (b'{"ids": [NaN]}', 400, "invalid"),
        (b'{"ids": [1e400]}', 400, "invalid"),
        (b"[]", 400, "invalid"),
        (b" " * 300_000, 413, "too_large"),
    ],
    ids=range(9),
)
def test_a_bad_body_gets_a_clear_error(api, settings, body, status, code):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 200_000
    assert api.x.post("notices/read/", status, body)[0]["code"] == code


def test_a_misspelt_or_repeated_filter_is_refused_rather_than_ignored(api):
    assert fields(api.x.get("mismatches/", 400, contarct="GX")) == ["contarct"]
    assert fields(api.x.get("mismatches/", 400, state=["open", "agreed"])) == ["state"]
    assert fields(api.x.get("mismatches/", 400, first_date="1/2/2026", slot=49)) == ["first_date", "slot"]
    assert fields(api.x.get("mismatches/", 400, page_size=1001)) == ["page_size"]


def test_errors_are_json_in_the_language_asked_for(api):
    assert api.x.client.get("/api/v1/nothing/").json()["errors"][0]["code"] == "not_found"
    assert api.x.client.put("/api/v1/me/").json()["errors"][0]["code"] == "method_not_allowed"
    assert api.x.upload("submissions/", 415, "a")[0]["code"] == "unsupported_media_type"
    answer = api.x.client.get(f"/api/v1/jobs/{10**30}/", headers={"Accept-Language": "fr, ja;q=0.5"})
    assert (answer.status_code, answer["Content-Language"]) == (404, "ja")
    assert answer.json()["errors"][0]["message"] == "存在しないか、閲覧する権限がありません。"


def test_pages_follow_each_other_without_gaps_or_repeats(api):
    whole, found, path = (
        api.clerk.get("master/parameters/", page_size=1000),
        [],
        "master/parameters/?page_size=30",
    )
    while path:
        page = api.clerk.get(path)
        found += page["results"]
        path = page["next"] and page["next"].partition("/api/v1/")[2]
    assert (found, whole["count"]) == (whole["results"], len(found))
    assert len(found) > 30


def test_no_lists_queries_grow_with_its_rows(clock, monkeypatch):
    def queries(program, path, size):
        caches["market_days"].clear()  # Or the second request would be spared what the first one kept.
        with CaptureQueriesContext(connection) as captured:
            response = program.client.get(path, {"page_size": size})
        return len(response.json().get("results", ())), len(captured)

    scene, compared = populate(clock), 0
    all_memberships()  # The first list to need them would pay for filling their cache.
    # Only a first reading writes.
    monkeypatch.setattr("portal.middleware.read_trail.record_viewing", lambda *args, **kwargs: None)
    for path, methods in openapi()["paths"].items():
        if any(one["name"] == "page" for one in methods.get("get", {}).get("parameters", ())):
            address = path.format(**scene.parts(path))
            program = scene.clerk if "clerk" in methods["get"]["description"] else scene.staff
            rows, for_all = queries(program, address, 1000)
            if rows > 1:
                compared += 1
                # The trail reads changes and actions apart, and a month's steps need that month's runs.
                if not path.endswith(("/audit-trail/", "/months/")):
                    assert for_all <= queries(program, address, 1)[1], path
    assert compared >= 30
