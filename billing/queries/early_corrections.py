"""Corrections that would fall due before what they correct, as after a bill that was issued early."""

from datetime import datetime

from django.db.models import Max
from django.utils.translation import gettext_noop

from billing.models import Billing, BillingState, Document
from billing.queries.calendar import Calendar
from billing.queries.drafts import dates_of
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import japan_date

DUE_FIRST = gettext_noop(
    "If they are issued today, the corrections for %(month)s fall due on %(due)s, "
    "before the documents that they correct (%(earlier)s)."
)


def early_correction_warnings(billing: Billing, now: datetime) -> list[Problem]:
    if billing.sequence == 1 or billing.state != BillingState.PROPOSED:
        return []
    issued = Document.objects.filter(area=billing.area, month=billing.month, due_date__gt=japan_date(now))
    if (earlier := issued.aggregate(last=Max("due_date"))["last"]) is None:
        return []
    calendar = Calendar(Master(latest_number()), billing.area)
    if not calendar.has_deadlines(billing.month):
        return []
    due = dates_of(billing, calendar, now).due_date
    if due >= earlier:
        return []
    return [Problem.of(DUE_FIRST, month=f"{billing.month:%Y-%m}", due=due, earlier=earlier)]
