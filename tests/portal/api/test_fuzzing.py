"""schemathesis. API_FUZZ_EXAMPLES sets the draws for each operation; over 10, they include invalid ones."""

import os
from collections import Counter

import pytest
import schemathesis
from django.db import transaction
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode, checks

EXAMPLES = int(os.environ.get("API_FUZZ_EXAMPLES", "2"))
IS_LONG = EXAMPLES > 10
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
)


@pytest.fixture
def schema(scene, application):
    return schemathesis.openapi.from_wsgi("/api/v1/schema/", application)


def grounded(case, real, *, also_fields):
    """Random codes name nothing, so such a request would stop at the first look-up."""
    parts = {"query": case.query or {}, "body": case.body}
    for where, given_fields in parts.items():
        if also_fields and isinstance(given_fields, dict):
            parts[where] = {name: real.get(name, value) for name, value in given_fields.items()}
    path = {name: real[name] for name in case.path_parameters or ()}
    return case.operation.Case(path_parameters=path, media_type=case.media_type, **parts)


def fuzz(operation, scene):
    real, sent, statuses = scene.parts(operation.path), set(), []
    roles = operation.definition.raw["description"].rpartition("Roles:")[2]
    programs = [getattr(scene, role) for role in ("clerk", "staff") if role in roles]
    modes = list(GenerationMode) if IS_LONG else [GenerationMode.POSITIVE]

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.one_of([operation.as_strategy(mode) for mode in modes]))
    def send(drawn):
        for case in (drawn, *(grounded(drawn, real, also_fields=also) for also in (False, True))):
            if (content := repr((case.path_parameters or {}, case.query or {}, case.body))) in sent:
                continue
            sent.add(content)
            for program in programs:
                with transaction.atomic():
                    response = case.call(headers={"Authorization": f"Bearer {program.token}"})
                    transaction.set_rollback(True)
                case.validate_response(response, checks=[getattr(checks, name) for name in CHECKS])
                statuses.append(response.status_code)

    send()
    return statuses


@pytest.mark.once
@pytest.mark.slow
def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(scene, schema):
    statuses, failures = [], []
    # The master tables share their code, so a short run takes one of them.
    chosen = schema if IS_LONG else schema.exclude(path_regex="/master/(?!contracts/)")
    for found in chosen.get_all_operations():
        try:
            statuses.append(fuzz(found.ok(), scene))
        except (Exception, BaseExceptionGroup) as failure:  # One run should show them all.
            failures.append(f"{found.ok().label}: {str(failure)[:600]}")
    print(sorted(Counter(status for seen in statuses for status in seen).items()))
    assert not failures, "\n\n".join(failures)
    assert sum(min(seen) < 300 for seen in statuses) > len(statuses) / 2
