"""Recording a substitute for a meter's missing readings."""

from dataclasses import replace
from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.queries.desk.readings import ENTERED, IN_FORCE, last_sender, shown_proposal
from portal.workflows.audit import trail as audit
from portal.workflows.desk.board import queue_board_update
from portal.workflows.guards.stale import refuse_if_stale
from settlement.actors import Actor
from settlement.operations.changes import lock_numbering
from settlement.operations.readings import record_readings
from settlement.outcomes import Outcome
from settlement.queries.substitute_readings import (
    NothingToRecord,
    Quality,
    SubstituteReading,
    point_area,
    propose_readings,
)

MAX_REASON_LENGTH = 1000
RECORDED = {
    Quality.ESTIMATE.value: gettext_noop(
        "Recorded an estimated reading for %(point)s, %(first)s to %(last)s."
    ),
    Quality.FINAL.value: gettext_noop("Recorded an agreed reading for %(point)s, %(first)s to %(last)s."),
}


def _refuse_if_not_as_previewed(
    substitute: SubstituteReading, version: str, actor: Actor, now: datetime
) -> None:
    lock_numbering()
    try:
        days = propose_readings(substitute, actor=actor, now=now)
    except NothingToRecord:
        days = []  # Someone may have filled the gap.
    shown = shown_proposal(substitute, days)
    changed = {fact.label for fact in shown.changed_since(version)}
    if IN_FORCE in changed and ENTERED not in changed:
        shown = replace(
            shown, last_editor=lambda: last_sender(substitute, point_area(substitute.point, actor))
        )
    refuse_if_stale(shown, version)


@transaction.atomic
def record_reading(
    substitute: SubstituteReading, *, reason: str, actor: Actor, now: datetime, version: str | None = None
) -> Outcome:
    """Stores the readings as a numbered change with an audit entry, and has the board updated."""
    if version:
        _refuse_if_not_as_previewed(substitute, version, actor, now)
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
