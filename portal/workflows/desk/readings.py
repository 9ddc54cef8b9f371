"""Recording a substitute for a meter's missing readings."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.workflows.audit import trail as audit
from portal.workflows.desk.board import queue_board_update
from settlement.actors import Actor
from settlement.operations.readings import record_readings
from settlement.outcomes import Outcome
from settlement.queries.substitute_readings import Quality, SubstituteReading, point_area

MAX_REASON_LENGTH = 1000
RECORDED = {
    Quality.ESTIMATE.value: gettext_noop(
        "Recorded an estimated reading for %(point)s, %(first)s to %(last)s."
    ),
    Quality.FINAL.value: gettext_noop("Recorded an agreed reading for %(point)s, %(first)s to %(last)s."),
}


@transaction.atomic
def record_reading(substitute: SubstituteReading, *, reason: str, actor: Actor, now: datetime) -> Outcome:
    """Stores the readings as a numbered change with an audit entry, and has the board updated."""
    outcome = record_readings(substitute, reason=reason, actor=actor, now=now, catalogue=CATALOGUE)
    if outcome.change:
        audit.record(
            actor,
            RECORDED[substitute.quality],
            now=now,
            area=point_area(substitute.point, actor),
            url=reverse("audit:change", args=[outcome.change.number]),
            point=substitute.point,
            first=substitute.first_date,
            last=substitute.last_date,
        )
        queue_board_update(now)
    return outcome
