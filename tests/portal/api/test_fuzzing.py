"""schemathesis against every operation. API_FUZZ_EXAMPLES sets how many requests are drawn for each."""

import os
from copy import copy

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode, checks

from tests.portal.api.scene import populate

EXAMPLES = int(os.environ.get("API_FUZZ_EXAMPLES", "3"))
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
)


@pytest.fixture
def schema(db, settings):
    settings.API_REQUESTS_PER_MINUTE = 10**9
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)  # As Django's own test client does.
    yield schemathesis.openapi.from_wsgi("/api/v1/schema/", get_wsgi_application())
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def grounded(case, real, *, also_fields):
    """Random codes name nothing, so such a request would stop at the first look-up."""
    case = copy(case)
    case.path_parameters = {name: real[name] for name in case.path_parameters or ()}
    if also_fields:
        case.query = {name: real.get(name, value) for name, value in (case.query or {}).items()}
        if isinstance(case.body, dict):
            case.body = {name: real.get(name, value) for name, value in case.body.items()}
    return case


def fuzz(operation, scene):
    real, statuses = scene.parts(operation.path), set()
    roles = operation.definition.raw["description"].rpartition("Roles:")[2]
    programs = [getattr(scene, role) for role in ("clerk", "staff") if role in roles]
    modes = list(GenerationMode) if EXAMPLES > 10 else [GenerationMode.POSITIVE]

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.one_of([operation.as_strategy(mode) for mode in modes]))
    def send(drawn):
        for case in (
            drawn,
            grounded(drawn, real, also_fields=False),
            grounded(drawn, real, also_fields=True),
        ):
            for program in programs:
                with transaction.atomic():
                    response = case.call(headers={"Authorization": f"Bearer {program.token}"})
                    transaction.set_rollback(True)
                case.validate_response(response, checks=[getattr(checks, name) for name in CHECKS])
                statuses.add(response.status_code)

    send()
    return statuses


def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(clock, schema):
    scene = populate(clock)
    statuses = [fuzz(found.ok(), scene) for found in schema.get_all_operations()]
    assert sum(min(seen) < 300 for seen in statuses) > len(statuses) / 2
