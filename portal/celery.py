"""The Celery application. It only carries job numbers: a job's row is the truth about it."""

import os

from celery import Celery
from django.conf import settings
from kombu import Queue

from portal.queues import LONG, SHORT

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

# A request must not wait long for Redis, whether it refuses or has gone silent. Workers retry by themselves.
REDIS_OPTIONS = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 2}


def make_app(*, is_current: bool = True) -> Celery:
    app = Celery("portal", include=["portal.jobs.tasks", "portal.worker_checks"], set_as_current=is_current)
    app.conf.update(
        broker_url=settings.REDIS_URL or "memory://localhost/",
        broker_transport_options=REDIS_OPTIONS if settings.REDIS_URL else {"polling_interval": 0.05},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_queues=[Queue(SHORT), Queue(LONG)],
        task_default_queue=SHORT,
        task_ignore_result=True,
        task_publish_retry=False,  # The sweep sends again what did not get through.
        worker_cancel_long_running_tasks_on_connection_loss=False,  # A job needs no broker once it runs.
        worker_prefetch_multiplier=1,
        # Or a busy worker would reserve a further job, which an idle one could then not take.
        worker_disable_prefetch=bool(settings.REDIS_URL),
        worker_hijack_root_logger=False,  # Django's logging adds the job's id.
        worker_enable_remote_control=bool(settings.REDIS_URL),
        beat_scheduler="portal.jobs.beat:SweepScheduler",
        timezone=settings.TIME_ZONE,
    )
    # Or every task would connect to the database anew. `portal.jobs.tasks` checks the connection.
    app.conf["CELERY_DB_REUSE_MAX"] = 1000
    return app


app = make_app()
