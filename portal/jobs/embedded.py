"""The server's own threads: the sweep, and without Redis one Celery worker for each queue."""

import logging
import sys
import threading
import time
from functools import cache

from django.conf import settings
from django.db import connections
from django.utils import timezone

from portal.celery import make_app
from portal.jobs.giving_way import giving_way
from portal.jobs.mail_thread import deliver_in_thread
from portal.jobs.sweep import sweep
from portal.outages import is_outage
from portal.queues import LONG, SHORT, sweep_seconds

logger = logging.getLogger(__name__)

# A request gives up the interpreter's lock at each row that it reads. At the usual 5 ms, getting it back
# from a busy thread takes longer than the request's own work, with the numbering lock held.
SWITCH_SECONDS = 0.0002


def _sweep_for_ever() -> None:
    while True:
        try:
            with giving_way():
                sweep(timezone.now(), deliver=deliver_in_thread)
        except Exception as error:
            logger.error("The sweep failed: %r", error, exc_info=not is_outage(error))
        finally:
            connections.close_all()
        time.sleep(sweep_seconds())


def queues_being_served() -> set[str]:
    return {thread.name.removeprefix("worker-") for thread in threading.enumerate()} & {SHORT, LONG}


@cache
def start_threads() -> None:
    sys.setswitchinterval(SWITCH_SECONDS)
    if not settings.REDIS_URL:
        for queue in (SHORT, LONG):
            # Each worker needs an application of its own, since choosing queues changes the application.
            worker = make_app(is_current=False).WorkController(
                hostname=f"{queue}@embedded",
                pool_cls="solo",
                concurrency=1,
                queues=[queue],
                without_heartbeat=True,
                without_mingle=True,
                without_gossip=True,
            )
            threading.Thread(target=worker.start, name=f"worker-{queue}", daemon=True).start()
    threading.Thread(target=_sweep_for_ever, name="sweep", daemon=True).start()
