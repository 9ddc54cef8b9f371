"""One request, with input that gets past validation, and leaves the database as it was."""

import io
import json
from datetime import date
from typing import NamedTuple
from urllib.parse import urlencode
from zipfile import ZipFile, is_zipfile

from django.core.cache import caches
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from rest_framework import serializers

from portal.api import fields as f

PAGE_FILTERS = ("area", "month", "contract", "party", "holder", "group", "date", "first", "last")


class Answer(NamedTuple):
    status: int
    text: str
    location: str

    @property
    def is_refusal(self):
        """The admin answers for an object that it does not show by going to its first page."""
        goes_to = self.location.partition("?")[0]
        return self.status in (401, 403, 404, 405) or goes_to in ("/sign-in/", "/admin/login/", "/admin/")


def _sample(field, name, objects):
    known = objects.fields()
    match field:
        case serializers.ListSerializer() | serializers.ListField():
            return [_sample(field.child, name, objects)]
        case serializers.Serializer():
            return _required(field, objects)
        case f.SlotsField():
            return [1] * 48
        case serializers.FileField():
            return SimpleUploadedFile("plan.csv", objects.bad_file)
        case serializers.DictField():
            return {}
        case _ if name in known:
            return known[name]
        case serializers.ChoiceField():
            return next(iter(field.choices))
        case serializers.DateField():
            return format(date(2026, 1, 1), field.input_formats[0])
        case serializers.BooleanField():
            return True
        case serializers.IntegerField():
            return 1
    return "1"


def _required(shape, objects):
    return {name: _sample(field, name, objects) for name, field in shape.fields.items() if field.required}


def _text(response):
    """With whatever a ZIP or a workbook holds."""

    def unpacked(content):
        if not is_zipfile(io.BytesIO(content)):
            return content
        with ZipFile(io.BytesIO(content)) as archive:
            return b"".join(name.encode() + unpacked(archive.read(name)) for name in archive.namelist())

    return unpacked(response.getvalue()).decode(errors="replace")


def ask(client, route, method, address, objects, *, filtered=False):
    """With `filtered`, every filter that can name one of the objects does."""
    known, options = objects.fields(), {}
    query = {name: known[name] for name in PAGE_FILTERS if filtered}
    if operation := route.operations.get(method):
        query = _required(operation.query(), objects)
        query |= {name: known[name] for name in operation.query().fields if filtered and name in known}
        body = _required(operation.body(), objects) if operation.body else {}
        options = {"data": body if operation.has_files else json.dumps(body)}
        options |= {} if operation.has_files else {"content_type": "application/json"}
    send = getattr(client, method.lower())
    caches["throttles"].clear()  # Or the rate limit would answer.
    with transaction.atomic():
        response = send(f"{address}?{urlencode(query)}", **({} if method == "GET" else options))
        answer = Answer(response.status_code, _text(response), response.headers.get("Location", ""))
        transaction.set_rollback(True)
    return answer
