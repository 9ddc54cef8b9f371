"""When a request arrived. In a rush it may wait for a thread, and a deadline must not pass meanwhile."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

KEY = "portal.received_at"  # No header can give a WSGI key of this shape.


def received_at(request: HttpRequest) -> datetime:
    """When the server had the request's last byte. Under a server other than `serve`, it is now."""
    stamp: datetime = request.META.get(KEY) or timezone.now()
    return stamp


class _Parser(HTTPRequestParser):  # type: ignore[misc]
    def received(self, data: bytes) -> Any:
        self.received_at = timezone.now()
        return super().received(data)


class _Task(WSGITask):  # type: ignore[misc]
    def get_environment(self) -> Any:
        environ = super().get_environment()
        environ[KEY] = self.request.received_at
        return environ


class StampingChannel(HTTPChannel):  # type: ignore[misc]
    parser_class = _Parser
    task_class = _Task
