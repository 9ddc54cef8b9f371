"""The schema as other tools read it: openapi-spec-validator, and a client from openapi-python-client."""

import inspect
import io
import json
import subprocess
import sys
from datetime import date
from enum import Enum
from importlib import import_module
from pathlib import Path

import httpx
import pytest
from openapi_spec_validator import validate

from tests.portal.api.scene import TOMORROW
from tests.support import small_area
from tests.support.api import plan

pytestmark = [pytest.mark.slow, pytest.mark.once]
SIGNATURES = {"pdf": b"%PDF", "xlsx": b"PK", "csv": b"\xef\xbb\xbf"}


def generate(schema, folder):
    (folder / "schema.json").write_text(json.dumps(schema))
    (folder / "config.yaml").write_text("post_hooks: []")  # They only format the code.
    words = "generate --path schema.json --config config.yaml --meta none --output-path portal_client"
    command = [sys.executable, "-m", "openapi_python_client", *words.split(), "--fail-on-warning"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def client_of(program, application):
    return import_module("portal_client").AuthenticatedClient(
        "http://testserver",
        token=program.token,
        raise_on_unexpected_status=True,
        httpx_args={"transport": httpx.WSGITransport(application)},
    )


def operation(name):
    [path] = (Path(import_module("portal_client").__file__).parent / "api").glob(f"*/{name}.py")
    return import_module(f"portal_client.api.{path.parent.name}.{name}").sync_detailed


def arguments_for(call, values):
    """Returns those that have no default, or None if the scene lacks one."""
    arguments = {}
    for name, parameter in inspect.signature(call).parameters.items():
        if name != "client" and parameter.default is parameter.empty:
            kind, value = parameter.annotation, values.get(name.rstrip("_"))
            if isinstance(kind, type) and issubclass(kind, Enum):
                value = kind(value) if value in [one.value for one in kind] else next(iter(kind))
            if value is None:
                return None
            arguments[name] = date.fromisoformat(value) if kind is date else value
    return arguments


def test_a_generated_client_reads_downloads_and_submits(scene, application, tmp_path, monkeypatch):
    schema = (
        httpx.Client(transport=httpx.WSGITransport(application))
        .get("http://testserver/api/v1/schema/")
        .json()
    )
    validate(schema)
    generate(schema, tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    models, file_type = import_module("portal_client.models"), import_module("portal_client.types").File
    clients = {role: client_of(getattr(scene, role), application) for role in ("clerk", "staff")}

    answered, downloaded = set(), set()
    for path, methods in schema["paths"].items():
        if not (get := methods.get("get")):
            continue
        call = operation(name := get["operationId"])
        if (arguments := arguments_for(call, scene.parts(path))) is None:
            continue
        role = "staff" if "staff" in get["description"].rpartition("Roles:")[2] else "clerk"
        answer = call(client=clients[role], **arguments)
        assert answer.status_code != 400, (name, answer.content)  # It sends each default.
        if answer.status_code == 200:
            answered.add(name)
            if "Content-Disposition" in answer.headers:
                assert answer.parsed.payload.read() == answer.content, name
                downloaded.add(name)
            else:
                assert answer.parsed.to_dict().keys() == json.loads(answer.content).keys(), name
    assert len(answered) > sum("get" in methods for methods in schema["paths"].values()) / 2
    assert {"get_statement_file", "get_document_file", "get_source_file"} <= downloaded

    staff = clients["staff"]
    listed = operation("get_statements")(client=staff, first_month="2021-03", last_month="2021-03").parsed
    assert "GX" in [one.contract for one in listed.results]
    for suffix, signature in SIGNATURES.items():
        wanted = models.GetStatementFileFormat(suffix)
        file = operation("get_statement_file")("2021-03", "GX", client=staff, format_=wanted).parsed
        assert file.payload.read().startswith(signature)

    body = models.PlanSubmissionRequest.from_dict({"plans": [plan(TOMORROW, 77)]})
    first = operation("post_submissions")(client=staff, body=body, idempotency_key="one")
    text = small_area.plans([line for line in small_area.PLANS if line[0] == "GX"], TOMORROW)
    body = models.FileSubmissionRequest(files=[file_type(io.BytesIO(text.encode()), "plans.csv")])
    second = operation("post_submission_files")(client=staff, body=body)
    assert (first.status_code, second.status_code) == (201, 201), second.content
    assert second.parsed.number > first.parsed.number
