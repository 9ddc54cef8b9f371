"""Whether the database, the broker and a worker for each queue answer, and all share a usable file store."""

import logging
from collections.abc import Callable
from typing import TypeVar

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.cache import cache
from django.http import HttpRequest, JsonResponse
from redis import Redis

from portal.celery import app
from portal.jobs.embedded import queues_being_served
from portal.models import Job
from portal.queries.files.store_ties import check_store
from portal.queues import LONG, SHORT
from settlement.store_markers import probe

logger = logging.getLogger(__name__)

PATIENCE_SECONDS = 1
REMEMBER_SECONDS = 2  # Anyone may ask, and asking the workers takes a second.

Answer = TypeVar("Answer")


def _database() -> bool:
    Job.objects.exists()
    return True


def _broker() -> bool:
    if not settings.REDIS_URL:
        return True
    limits = {"socket_timeout": PATIENCE_SECONDS, "socket_connect_timeout": PATIENCE_SECONDS}
    with Redis.from_url(settings.REDIS_URL, **limits) as redis:
        return bool(redis.ping())


def _workers() -> dict[str, set[str]]:
    """Returns the queues of each worker that answers, by its name."""
    if not settings.REDIS_URL:
        return {"embedded": queues_being_served()}
    answers = app.control.inspect(timeout=PATIENCE_SECONDS).active_queues() or {}
    return {worker: {queue["name"] for queue in queues} for worker, queues in answers.items()}


def _files(workers: list[str], *, has_database: bool) -> bool:
    """Each worker looks for a file that was written just now, which even a copy of the folder lacks."""
    if has_database:
        check_store()
    with probe() as name:
        if not (settings.REDIS_URL and workers):
            return True
        replies = app.control.broadcast(
            "check_file_store", {"name": name}, destination=workers, reply=True, timeout=PATIENCE_SECONDS
        )
    faults = {
        worker: said["error"] for reply in replies or () for worker, said in reply.items() if "error" in said
    }
    for worker, fault in faults.items():
        logger.warning("The health check failed at the worker %s: %s", worker, fault)
    return not faults


def _asked(check: Callable[[], Answer]) -> Answer | None:
    try:
        return check()
    except Exception as error:
        logger.warning("The health check failed: %s: %s", type(error).__name__, error)
        return None


def _report() -> dict[str, bool]:
    database, broker = bool(_asked(_database)), bool(_asked(_broker))
    workers = (_asked(_workers) if broker else None) or {}
    return {
        "database": database,
        "broker": broker,
        "worker": {queue for queues in workers.values() for queue in queues} >= {SHORT, LONG},
        "files": bool(_asked(lambda: _files(list(workers), has_database=database))),
    }


@login_not_required
def health(request: HttpRequest) -> JsonResponse:
    report = cache.get_or_set("health", _report, REMEMBER_SECONDS) or {}
    states = {part: "ok" if passed else "down" for part, passed in report.items()}
    return JsonResponse(states, status=200 if all(report.values()) else 503)
