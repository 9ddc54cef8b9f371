from argparse import ArgumentParser
from importlib import import_module
from socket import gethostbyname
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from waitress import create_server

from portal.management.base import OperatorCommand
from portal.web.arrival import StampingChannel

THREADS = 8
CONNECTIONS = 2000  # Beyond these, requests wait to be read, and their time of receipt with them.
FORWARDED = "x-forwarded-for x-forwarded-proto"


class Command(OperatorCommand):
    help = "Start the portal on localhost. Without REDIS_URL, jobs run inside this process."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, metavar="N")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        if not 0 <= port <= 65535:
            raise CommandError("A port is a number from 0 to 65535.")
        application = import_module("portal.wsgi").application
        options = {
            "threads": THREADS,
            "connection_limit": CONNECTIONS,
            "asyncore_use_poll": True,
            "ident": None,
        }
        if settings.TRUSTED_PROXY:
            options |= {"trusted_proxy": settings.TRUSTED_PROXY, "trusted_proxy_headers": FORWARDED}
        try:
            server = create_server(application, host=gethostbyname(host), port=port, **options)
        except OSError as error:
            raise CommandError(f"Cannot listen on {host}:{port}: {error.strerror}. Try --port.") from error
        server.channel_class = StampingChannel
        if settings.REDIS_URL:
            self.stdout.write("Jobs go to Redis: start a worker with `celery -A portal worker`.")
        self.stdout.write(f"The portal is at http://{host}:{server.effective_port}/ (Ctrl-C stops it).")
        self.stdout.flush()
        server.run()
