"""Creating jobs and sending them to the broker."""

import logging
from collections.abc import Iterable
from datetime import datetime
from functools import partial
from typing import Any
from uuid import uuid4

from django.db import transaction
from kombu.exceptions import OperationalError

from portal.celery import app
from portal.jobs.kinds import JobKind, kind_of
from portal.models import Job

logger = logging.getLogger(__name__)


def enqueue(
    kind: JobKind,
    params: dict[str, Any],
    *,
    now: datetime,
    key: str = "",
    user_id: int | None = None,
    areas: Iterable[str] = (),
    inline: bool = False,
) -> Job:
    """With a `key` that has a job already, returns that job. An inline job is left for its caller to run."""
    job, is_new = Job.objects.get_or_create(
        key=key or f"{kind.name}:{uuid4()}",
        defaults={
            "kind": kind.name,
            "params": params,
            "user_id": user_id,
            "areas": " ".join(sorted(areas)),
            "is_inline": inline,
            "created_at": now,
        },
    )
    if is_new and not inline:
        logger.info("Queued job %s (%s).", job.pk, kind.name)
        transaction.on_commit(partial(send, job, now))
    return job


def send(job: Job, now: datetime) -> bool:
    """A broker that is down loses nothing: the job stays unsent, and the sweep tries again."""
    try:
        app.send_task("portal.run_job", args=[job.pk], queue=kind_of(job).queue)
    except OperationalError as error:
        logger.warning("Job %s waits for the broker: %s", job.pk, error)
        return False
    Job.objects.filter(pk=job.pk).update(sent_at=now)
    return True
