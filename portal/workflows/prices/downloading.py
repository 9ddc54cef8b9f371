"""Asking the TSOs' site for a price file. This is the only request that the portal makes by HTTP."""

import socket
import threading
from contextlib import suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection, IncompleteRead
from typing import Any
from urllib import request
from urllib.parse import urljoin, urlsplit

from django.utils.translation import gettext_noop

from settlement.formats.reading.limits import MEGABYTE
from settlement.problems import Refused, printable

SILENCE_SECONDS, TOTAL_SECONDS = 10.0, 30.0
MAX_BYTES = 10 * MEGABYTE  # A month is about 0.4 MB.
MAX_REDIRECTS = 3
REDIRECTS = (301, 302, 303, 307, 308)
LOOPBACK = ("127.0.0.1", "::1", "localhost")

BUSY = gettext_noop("The publisher answered 503, which means that it is making the file.")
UNREACHABLE = gettext_noop("%(address)s could not be reached (%(reason)s).")
TOO_SLOW = gettext_noop("%(address)s did not answer in time.")
CUT_SHORT = gettext_noop("The reply from %(address)s was cut short.")
BAD_STATUS = gettext_noop("%(address)s answered with status %(status)s.")
TOO_LARGE = gettext_noop("The reply from %(address)s is larger than %(limit)s MB, so it is not a price file.")
ELSEWHERE = gettext_noop(
    "%(address)s redirects to another site, %(target)s. If the file has moved there, set PORTAL_PRICES_URL."
)
ROUND_AND_ROUND = gettext_noop("%(address)s redirects more than %(limit)s times.")
# With these, asking for another month is of no use.
ABOUT_THE_SITE = (BUSY, UNREACHABLE, TOO_SLOW, ELSEWHERE)


class _Deadline(request.HTTPHandler, request.HTTPSHandler):
    """Opens connections, and cuts them when time is up: a socket's own timeout never ends a trickle."""

    def __init__(self) -> None:
        super().__init__()
        self.has_passed = False
        self._connections: list[HTTPConnection] = []
        self._sockets: list[socket.socket] = []  # urllib takes each from its connection before the body.
        self.timer = threading.Timer(TOTAL_SECONDS, self._cut)

    def _cut(self) -> None:
        self.has_passed = True
        for sock in filter(None, (*self._sockets, *(c.sock for c in self._connections))):
            with suppress(OSError):
                socket.socket.shutdown(
                    sock, socket.SHUT_RDWR
                )  # Not TLS's own, which another thread is using.

    def _open(self, kind: type[HTTPConnection], req: request.Request) -> HTTPResponse:
        deadline = self

        class Watched(kind):  # type: ignore[valid-type,misc]
            def connect(self) -> None:
                deadline._connections.append(self)
                super().connect()
                deadline._sockets.append(self.sock)
                if deadline.has_passed:
                    raise TimeoutError

        return self.do_open(Watched, req)

    def http_open(self, req: request.Request) -> HTTPResponse:
        return self._open(HTTPConnection, req)

    def https_open(self, req: request.Request) -> HTTPResponse:
        return self._open(HTTPSConnection, req)


def _body(response: HTTPResponse, address: str) -> bytes | None:
    if response.status == HTTPStatus.NO_CONTENT:
        return None
    if response.status == HTTPStatus.SERVICE_UNAVAILABLE:
        raise Refused.because(BUSY)
    if response.status != HTTPStatus.OK:
        raise Refused.because(BAD_STATUS, address=address, status=response.status)
    try:
        content = response.read(MAX_BYTES + 1)
    except IncompleteRead as error:  # It came in chunks.
        raise Refused.because(CUT_SHORT, address=address) from error
    if len(content) > MAX_BYTES:
        raise Refused.because(TOO_LARGE, address=address, limit=MAX_BYTES // MEGABYTE)
    if response.length:
        raise Refused.because(CUT_SHORT, address=address)
    return content


def _get(address: str, deadline: _Deadline) -> bytes | None:
    site, url = urlsplit(address), address
    opener = request.OpenerDirector()  # Unlike the usual one, it follows no redirect and opens no file.
    opener.addheaders = [("User-Agent", "imbalance-portal"), ("Accept", "text/csv, */*")]
    handlers: list[Any] = [deadline] if site.hostname in LOOPBACK else [deadline, request.ProxyHandler()]
    for handler in handlers:
        opener.add_handler(handler)
    for _ in range(MAX_REDIRECTS + 1):
        with opener.open(url, timeout=SILENCE_SECONDS) as response:
            if response.status not in REDIRECTS or not (location := response.getheader("Location")):
                return _body(response, address)
        if urlsplit(url := urljoin(url, location))[:2] != site[:2]:
            raise Refused.because(ELSEWHERE, address=address, target=printable(url[:200]))
    raise Refused.because(ROUND_AND_ROUND, address=address, limit=MAX_REDIRECTS)


def download(address: str) -> bytes | None:
    """Returns the reply, or None if the publisher has no data. Raises Refused for anything else."""
    deadline = _Deadline()
    deadline.timer.start()
    try:
        content = _get(address, deadline)
    except (OSError, HTTPException, ValueError) as error:
        reason = getattr(error, "reason", error)
        if not (deadline.has_passed or isinstance(reason, TimeoutError)):
            raise Refused.because(
                UNREACHABLE, address=address, reason=printable(str(reason)[:200])
            ) from error
        deadline.has_passed = True
    except Refused:
        if not deadline.has_passed:
            raise
    finally:
        deadline.timer.cancel()
    if deadline.has_passed:  # Whatever came is not whole.
        raise Refused.because(TOO_SLOW, address=address)
    return content
