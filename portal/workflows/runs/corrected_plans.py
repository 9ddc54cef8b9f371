"""Letting 修正報 go on in a month for which OCCTO sent no corrected plan."""

from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.operations import guards
from billing.parameters import NO_CORRECTED_PLANS
from billing.queries.corrected_plans import Arrival, arrival, none_sent_row
from portal.queries.runs.corrected_plans import shown_arrival
from portal.queries.shown import last_action_at
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.master.editing import save_row
from portal.workflows.runs.links import timeline_url
from settlement.actors import Actor
from settlement.models import Parameter
from settlement.operations.changes import lock_numbering
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import japan_date, month_end

RECORDED = gettext_noop("Recorded that OCCTO sent no corrected plans for %(month)s.")
SOURCE = "広域機関からの修正計画なし"


@transaction.atomic
def record_none_sent(
    area: str, month: date, *, actor: Actor, now: datetime, version: str | None = None
) -> None:
    """Stores it as a parameter of that month, so withdrawing that row takes it back."""
    guards.require_clerk(actor, [area])
    lock_numbering()
    master = Master(latest_number())
    state = arrival(master, area, month)
    url = timeline_url(area, month)
    shown = shown_arrival(state, lambda: last_action_at(url) if state is Arrival.NONE_SENT else None)
    refuse_if_stale(shown, version)
    if state is Arrival.NONE_SENT:
        return
    if state is Arrival.LOADED:
        raise Refused.because(gettext_noop("Corrected plans for this month are loaded."))
    if japan_date(now) <= month_end(month):
        raise Refused.because(gettext_noop("The month is not over, so corrected plans may still come."))
    row = none_sent_row(master, area, month)
    old = Parameter.objects.get(pk=row.pk) if row and row.area else None
    values = {"parameter": NO_CORRECTED_PLANS.name, "area": area, "value": 1, "source": SOURCE}
    save_row(
        Parameter, values | {"valid_from": old.valid_from if old else month}, old=old, actor=actor, now=now
    )
    audit.record(actor, RECORDED, now=now, area=area, url=url, month=f"{month:%Y-%m}")
