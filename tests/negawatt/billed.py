"""A month that is quick to bill: every contract lasts two days. S1 saves 40 kWh in one slot of each."""

import io
from datetime import date, timedelta

from django.core.management import call_command
from django.utils import timezone

from negawatt.models import AdjustmentDocument
from portal.workflows.negawatt.agreements import queue_agreement_news
from tests.negawatt import scene
from tests.negawatt.scene import AGREEMENTS, DAY, TERMS, deliver, event, group, trade
from tests.support.snapshots import built_once
from tests.support.world import import_text, run_jobs

JULY, DAYS = date(2026, 7, 1), (DAY, DAY + timedelta(days=1))
PERIOD = f"{DAYS[0]},{DAYS[1]}"


def agreement(price, basis="fixed", period=PERIOD):
    return f"{AGREEMENTS}NX,A,{basis},{price},{period}\n"


def terms(scheme, third_party="", agreed_kwh="", since=""):
    columns = "third_party,agreed_kwh,effective_from"
    return f"{TERMS},{columns}\nNX,1-2,{scheme},yes,yes,yes,{third_party},{agreed_kwh},{since}\n"


def at_first(*kwh):
    """Returns a day that has these figures in its first slots, and then zeros."""
    return [*kwh, *[0] * (48 - len(kwh))]


def suppress(day, used=60):
    plan = at_first(50)
    deliver(
        [*event("S1", "a1", 100, plan), *trade("LA", "NX", plan), *trade("NX", "LB", plan)], {"a1": used}, day
    )


@built_once
def load():
    master = (*scene.AREA, *scene.AGGREGATORS[:2])
    import_text(
        *(file.replace("2020-01-01,\n", f"{PERIOD}\n") for file in master),
        agreement("12.34"),
        *group("S1", "a1", period=PERIOD),
    )
    for day in DAYS:
        suppress(day)


def bill():
    """Returns what the command printed."""
    printed = io.StringIO()
    arguments = ["--area=tokyo", "--month=2026-07", "--stage=shuseiho", "--bill"]
    call_command("settle", *arguments, stdout=printed, stderr=printed)
    return printed.getvalue()


def sweep():
    queue_agreement_news(timezone.now())
    run_jobs()


def documents():
    """Returns each one's month's total, its difference and its causes."""
    printed = (document.printed for document in AdjustmentDocument.objects.order_by("pk"))
    return [(one.amount.yen, one.difference.yen, *one.causes) for one in printed]
