"""What `celery beat` runs."""

import logging
from typing import Any

from celery.beat import Scheduler

from portal.jobs.broker import broker_errors, waiting_calls
from portal.queues import SHORT, SWEEP_TASK, sweep_seconds

logger = logging.getLogger("celery.beat")  # So that `--loglevel` governs it.


class SweepScheduler(Scheduler):
    """Asks for a sweep, unless one is waiting already.

    Celery's own scheduler would fill Redis while the workers are down. It also stores the time of its last
    message, and so falls silent for as long as the clock was once ahead.
    """

    def tick(self, *args: Any, **options: Any) -> float:
        try:
            if (SWEEP_TASK,) not in waiting_calls(SHORT):
                self.app.send_task(SWEEP_TASK, queue=SHORT)
                logger.info("Sent %s.", SWEEP_TASK)
        except broker_errors() as error:
            logger.warning("The sweep waits for the broker: %s", error)
        return sweep_seconds()
