"""Whether the database, the broker and a worker for each queue answer."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.cache import cache
from django.http import HttpRequest, JsonResponse
from redis import Redis

from portal.celery import LONG, SHORT, app
from portal.jobs.embedded import queues_being_served
from portal.models import Job

logger = logging.getLogger(__name__)

PATIENCE_SECONDS = 1
REMEMBER_SECONDS = 2  # Anyone may ask, and asking the workers takes a second.


def _database() -> bool:
    Job.objects.exists()
    return True


def _broker() -> bool:
    if not settings.REDIS_URL:
        return True
    limits = {"socket_timeout": PATIENCE_SECONDS, "socket_connect_timeout": PATIENCE_SECONDS}
    with Redis.from_url(settings.REDIS_URL, **limits) as redis:
        return bool(redis.ping())


def _workers() -> bool:
    if not settings.REDIS_URL:
        return queues_being_served() >= {SHORT, LONG}
    answers = app.control.inspect(timeout=PATIENCE_SECONDS).active_queues() or {}
    return {queue["name"] for queues in answers.values() for queue in queues} >= {SHORT, LONG}


def _passes(check: Callable[[], bool]) -> bool:
    try:
        return check()
    except Exception as error:
        logger.warning("The health check failed: %r", error)
        return False


def _report() -> dict[str, bool]:
    broker = _passes(_broker)
    return {"database": _passes(_database), "broker": broker, "worker": broker and _passes(_workers)}


@login_not_required
def health(request: HttpRequest) -> JsonResponse:
    report = cache.get_or_set("health", _report, REMEMBER_SECONDS) or {}
    states = {part: "ok" if passed else "down" for part, passed in report.items()}
    return JsonResponse(states, status=200 if all(report.values()) else 503)
