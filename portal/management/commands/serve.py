from argparse import ArgumentParser
from importlib import import_module
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from waitress import create_server

from portal.management.base import OperatorCommand

THREADS = 8


class Command(OperatorCommand):
    help = "Start the portal on localhost. Without REDIS_URL, jobs run inside this process."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, metavar="N")

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        if not 0 <= port <= 65535:
            raise CommandError("A port is a number from 0 to 65535.")
        application = import_module("portal.wsgi").application
        try:
            server = create_server(application, host="127.0.0.1", port=port, threads=THREADS, ident=None)
        except OSError as error:
            raise CommandError(f"Cannot listen on port {port}: {error.strerror}. Try --port.") from error
        if settings.REDIS_URL:
            self.stdout.write("Jobs go to Redis: start a worker with `celery -A portal worker`.")
        self.stdout.write(f"The portal is at http://127.0.0.1:{server.effective_port}/ (Ctrl-C stops it).")
        self.stdout.flush()
        server.run()
