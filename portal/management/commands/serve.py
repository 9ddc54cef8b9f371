import select
import socket
import threading
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse
from waitress import create_server

from portal import environment
from portal.cli import collect_in_short_pauses
from portal.jobs.embedded import start_threads
from portal.management.base import OperatorCommand
from portal.queries.files.store_ties import check_store
from portal.queries.first_run.first_account import is_unclaimed, new_token
from portal.queries.market.days import is_demo
from portal.web.arrival import StampingChannel
from portal.web.stopping import stop_on_sigterm

THREADS = 8
CONNECTIONS = 2000  # Beyond these, requests wait to be read, and their time of receipt with them.
CONNECTIONS_WITHOUT_POLL = 500  # Windows has only select(), which fails beyond 512 sockets.
FORWARDED = "x-forwarded-for x-forwarded-proto"


def _allow_many_open_files() -> None:
    """Each waiting request is one. The usual 1,024 would run out in a rush, leaving none for the database."""
    with suppress(ImportError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 4 * CONNECTIONS if hard == resource.RLIM_INFINITY else min(4 * CONNECTIONS, hard)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


class Command(OperatorCommand):
    help = "Start the portal on localhost. Without REDIS_URL, jobs run inside this process."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, metavar="N")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")

    def _check_installation(self) -> None:
        """A participant's empty database is set up here. One with tables is never migrated unasked."""
        if settings.IS_PARTICIPANT and not connection.introspection.table_names():
            check_store(tied_only=True)
            self.stdout.write(f"Setting up a new installation in {settings.DATA_DIR}.")
            self.stdout.flush()
            call_command("migrate", verbosity=0)
        super()._check_installation()

    def _offer_first_account(self) -> None:
        link = settings.BASE_URL + reverse("first-run:account", args=[new_token()])
        self.stdout.write(
            f"\nMake the first account at this link. It works once, within 24 hours:\n\n  {link}\n\n"
        )

    def _file_the_demos_mail(self) -> None:
        """On the console, it would scroll the sign-ins and the address away within seconds."""
        settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
        settings.EMAIL_FILE_PATH = folder = str(settings.DATA_DIR / "mail")
        self.stdout.write(f"The demo's mail is not sent, but saved in {folder}.")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        if not 0 <= port <= 65535:
            raise CommandError("A port is a number from 0 to 65535.")
        _allow_many_open_files()
        application = get_wsgi_application()
        options = {
            "threads": THREADS,
            "connection_limit": CONNECTIONS if hasattr(select, "poll") else CONNECTIONS_WITHOUT_POLL,
            "asyncore_use_poll": True,
            "ident": None,
        }
        if settings.TRUSTED_PROXY:
            options |= {"trusted_proxy": settings.TRUSTED_PROXY, "trusted_proxy_headers": FORWARDED}
        try:
            # Waitress would bind with SO_REUSEADDR, which on Windows takes a port that is in use.
            listener = socket.create_server((socket.gethostbyname(host), port))
        except OSError as error:
            reason = str(error.strerror).partition(" (while")[0]
            raise CommandError(f"Cannot listen on {host}:{port}: {reason}. Try --port.") from error
        server = create_server(application, sockets=[listener], **options)
        if not environment.text("PORTAL_BASE_URL").strip():
            settings.BASE_URL = f"http://127.0.0.1:{server.effective_port}"
        if not environment.text("PORTAL_EMAIL_URL").strip() and is_demo():
            self._file_the_demos_mail()
        server.channel_class = StampingChannel
        if threading.current_thread() is threading.main_thread():  # A script may call it from another.
            stop_on_sigterm(server)
        reverse("home")  # Loads every page now, and not in the first requests' threads at once.
        collect_in_short_pauses()
        start_threads()  # Only now: a server that cannot listen must not take a job and leave.
        if settings.REDIS_URL:
            self.stdout.write("Jobs go to Redis: start a worker with `celery -A portal worker`.")
        self.stdout.write(f"The portal is at http://{host}:{server.effective_port}/ (Ctrl-C stops it).")
        if is_unclaimed():
            self._offer_first_account()
        self.stdout.flush()
        server.run()
