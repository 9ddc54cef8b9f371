"""What a release offers to programs: its OpenAPI schema, routes, commands, job kinds and tables."""

import json
import lzma
from pathlib import Path

from django.apps import apps
from django.core.management import get_commands, load_command_class
from django.core.serializers.json import DjangoJSONEncoder

from portal.api.schema import openapi
from portal.jobs.kinds import job_kinds
from tests.walk.routes import all_routes

FOLDER = Path(__file__).parent / "interfaces"
# Prose for readers, which may be reworded, and a hash that depends on the version of drf-spectacular.
WORDING = {"description", "summary", "title", "x-spec-enum-id"}


def _options(command):
    parser = load_command_class("portal", command).create_parser("", command)
    return [name for action in parser._actions for name in action.option_strings or [action.dest]]


def current_interface():
    interface = {
        "openapi": openapi(),
        "routes": [f"{route.name} {route.pattern}" for route in all_routes()],
        "commands": {name: _options(name) for name, app in get_commands().items() if app == "portal"},
        "job kinds": sorted(job_kinds()),
        "tables": {
            model._meta.db_table: [field.column for field in model._meta.concrete_fields]
            for model in apps.get_models()
        },
    }
    return json.loads(json.dumps(interface, cls=DjangoJSONEncoder))


def store_interface(version):
    with lzma.open(FOLDER / f"{version}.json.xz", "xt") as file:
        json.dump(current_interface(), file, sort_keys=True)


def released_interfaces():
    return {path.name: json.loads(lzma.decompress(path.read_bytes())) for path in FOLDER.glob("*.json.xz")}


def _by_name(items):
    return {f"{item['in']} {item['name']}": item for item in items}


def breaks(old, new, path=""):
    """Yields each place where `new` removes or changes a part of `old`, or asks more of a request."""
    key = path.rpartition(" > ")[2]
    if key == "parameters" and isinstance(old, list) and isinstance(new, list):
        old, new = _by_name(old), _by_name(new)
        yield from (f"{path} > {name} is required" for name in new.keys() - old if new[name].get("required"))
    if isinstance(old, dict) and isinstance(new, dict):
        if key.endswith("Request") and set(new.get("required", ())) - set(old.get("required", ())):
            yield f"{path} requires more"
        if "type" in old and key != "properties":
            limits = {
                "enum",
                "maxItems",
                "maxLength",
                "maximum",
                "minItems",
                "minLength",
                "minimum",
                "pattern",
            }
            yield from (f"{path} > {name} is a new limit" for name in limits & (new.keys() - old))
        if "in" in old and new.get("required") and not old.get("required"):
            yield f"{path} is required"
        for name in old:
            if name in WORDING and isinstance(old[name], str):
                continue
            if name in new:
                yield from breaks(old[name], new[name], f"{path} > {name}")
            elif not (name == "default" and old[name] == "" and old.get("minLength")):  # It was refused.
                yield f"{path} > {name} is gone"
    elif isinstance(old, list) and isinstance(new, list):
        kept = (any(not any(breaks(item, other)) for other in new) for item in old)
        yield from (f"{path} lacks {item}" for item, is_kept in zip(old, kept, strict=True) if not is_kept)
    elif old != new:
        yield f"{path} was {old!r} and is {new!r}"
