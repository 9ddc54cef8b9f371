"""Creating jobs and sending them to the broker."""

import logging
from collections.abc import Iterable
from datetime import datetime
from typing import Any
from uuid import uuid4

from django.core.cache import cache
from django.db import transaction

from portal.jobs.kinds import JobKind, kind_of
from portal.models import Job
from portal.queues import JOB_TASK, MAIL, sweep_seconds

logger = logging.getLogger(__name__)

BROKER_IS_DOWN = "broker-is-down"


def enqueue(
    kind: JobKind,
    params: dict[str, Any],
    *,
    now: datetime,
    key: str = "",
    user_id: int | None = None,
    areas: Iterable[str] = (),
    inline: bool = False,
    is_first: bool = False,
) -> Job:
    """With a `key` that has a job already, returns that job. An inline job is left for its caller to run.

    `is_first` says that no job can have the key yet, which spares looking for one.
    """
    key = key or f"{kind.name}:{uuid4()}"
    fields = {
        "kind": kind.name,
        "params": params,
        "user_id": user_id,
        "areas": " ".join(sorted(areas)),
        "is_inline": inline,
        "created_at": now,
    }
    if not is_first:
        job, is_new = Job.objects.get_or_create(key=key, defaults=fields)
    else:
        job, is_new = Job(key=key, **fields), True
        # One statement, which leaves a job alone if it has the key after all.
        Job.objects.bulk_create([job], update_conflicts=True, unique_fields=["key"], update_fields=["key"])
    if is_new and not inline:
        logger.info("Queued job %s (%s).", job.pk, kind.name)
        # What was committed is accepted: no failure to send it may turn the answer into an error.
        transaction.on_commit(lambda: _send_at_once(job, now), robust=True)
    return job


def _send_at_once(job: Job, now: datetime) -> None:
    """While the broker is down, requests leave the trying to the sweep."""
    if kind_of(job).queue != MAIL and not cache.get(BROKER_IS_DOWN):
        send(job, now)


def note_broker_is_down(job: Job, error: Exception) -> None:
    logger.warning("Job %s waits for the broker: %s", job.pk, error)
    cache.set(BROKER_IS_DOWN, True, 2 * sweep_seconds())


def send(job: Job, now: datetime) -> bool:
    """A broker that is down loses nothing: the job stays unsent, and the sweep tries again."""
    from portal.celery import app  # Slow to import, and most commands send nothing.
    from portal.jobs.broker import broker_errors

    try:
        app.send_task(JOB_TASK, args=[job.pk], queue=kind_of(job).queue)
    except broker_errors() as error:
        note_broker_is_down(job, error)
        return False
    Job.objects.filter(pk=job.pk).update(sent_at=now)
    return True
