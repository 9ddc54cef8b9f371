"""Mail goes from a thread of whichever process sweeps, so that a silent mail server holds up only mail."""

import logging
import threading
from datetime import datetime

from django.db import connections

from portal.jobs.giving_way import giving_way
from portal.jobs.sweep import deliver_mail
from portal.outages import is_outage

logger = logging.getLogger(__name__)

_busy = threading.Lock()


def _deliver(now: datetime) -> None:
    try:
        with giving_way():
            deliver_mail(now)
    except Exception as error:
        logger.error("The mail was not delivered: %r", error, exc_info=not is_outage(error))
    finally:
        _busy.release()
        connections.close_all()


def deliver_in_thread(now: datetime) -> None:
    """Does nothing while an earlier delivery lasts. A later sweep picks up what is left."""
    if _busy.acquire(blocking=False):
        try:
            threading.Thread(target=_deliver, args=[now], name="mail", daemon=True).start()
        except RuntimeError:
            _busy.release()
            raise
