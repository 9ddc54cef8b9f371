"""When a request arrived. In a rush it may wait for a thread, and a deadline must not pass meanwhile."""

from datetime import datetime
from itertools import count
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

from portal.jobs.giving_way import begin_write, end_write, wait_for_writes

KEY = "portal.received_at"  # No header can give a WSGI key of this shape.
TICKET = "portal.ticket"
LONGEST_WAIT_SECONDS = 120

_tickets = count(1)


def received_at(request: HttpRequest) -> datetime:
    """When the server had the request's last byte. Under a server other than `serve`, it is now."""
    stamp: datetime = request.META.get(KEY) or timezone.now()
    return stamp


def wait_for_earlier_writes(request: HttpRequest) -> None:
    """Returns once this server has answered the POST requests that arrived before this one.

    A small upload would otherwise be queued ahead of a large one that is still being unpacked. Requests get
    their threads in order, so each of those has one. Do not call it in a transaction.
    """
    if ticket := request.META.get(TICKET):
        wait_for_writes(before=ticket, seconds=LONGEST_WAIT_SECONDS)


def stand_aside(request: HttpRequest) -> None:
    """Lets later requests go ahead of one that will write nothing."""
    end_write(request.META.get(TICKET, 0))


class _Parser(HTTPRequestParser):  # type: ignore[misc]
    def received(self, data: bytes) -> Any:
        self.received_at, self.ticket = timezone.now(), next(_tickets)
        return super().received(data)


class _Task(WSGITask):  # type: ignore[misc]
    def get_environment(self) -> Any:
        environ = super().get_environment()
        environ[KEY], environ[TICKET] = self.request.received_at, self.request.ticket
        return environ

    def service(self) -> None:
        if self.request.command == "POST":
            begin_write(self.request.ticket)
        try:
            super().service()
        finally:
            end_write(self.request.ticket)


class StampingChannel(HTTPChannel):  # type: ignore[misc]
    parser_class = _Parser
    task_class = _Task
