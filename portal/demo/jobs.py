"""Where the demo was made, a new day's plans and readings keep arriving."""

from datetime import datetime

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.jobs.kinds import JobKind, Result, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, User
from portal.queues import LONG
from settlement.actors import Progress
from settlement.vocabulary import JAPAN


def _keep_current(job: Job, progress: Progress) -> Result:
    # Imported here, so that a real installation never loads the generator.
    from portal.demo.steps import demo_of_this_mode, keep_demo_current

    keep_demo_current(demo_of_this_mode(timezone.now()))
    return {}


DEMO_UPDATE = register(
    JobKind("demo", gettext_noop("New demo data"), LONG, _keep_current, has_dated_key=True)
)


@periodic_task(every_seconds=300)
def queue_demo_update(now: datetime) -> None:
    main_user = "staff" if settings.IS_PARTICIPANT else "clerk"
    if User.objects.filter(is_demo=True, is_active=True, username=main_user).exists():
        enqueue(DEMO_UPDATE, {}, now=now, key=f"demo:{now.astimezone(JAPAN):%Y-%m-%dT%H}")
