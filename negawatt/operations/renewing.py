"""Replacing a day's provisional baselines. Each group's suppression and the trades stay as they are."""

from collections.abc import Callable
from datetime import date, datetime

import numpy as np
from django.db import transaction
from django.utils.translation import gettext_noop

from negawatt.calc.planning import LineKey, Placing, place_event
from negawatt.calc.spreading import held_under
from negawatt.models import ProvisionalBaseline
from negawatt.operations.event_plans import as_import, locked_master
from negawatt.queries.event_baselines import named
from negawatt.queries.planning_days import PlanningDay
from negawatt.queries.renewals import Renewal, renewals
from settlement.actors import Actor
from settlement.calc.plans import Item
from settlement.operations.catalogue import Catalogue
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Conflicting

NONE_OPEN = gettext_noop("No provisional baseline of this day is left in a slot that is still open.")
STILL_WAITING = gettext_noop(
    "These groups' baselines stay provisional, because readings are still missing or a shared site's "
    "baseline stands: %(groups)s"
)
TOO_LOW = gettext_noop(
    "The new baseline of these groups is below their suppression, so change the event: %(groups)s"
)


@transaction.atomic
def renew_baselines(
    contract: str,
    day: date,
    *,
    actor: Actor,
    now: datetime,
    catalogue: Catalogue,
    check: Callable[[PlanningDay, list[Renewal]], None] = lambda day, found: None,
) -> tuple[Outcome, PlanningDay]:
    planning = PlanningDay.held_by(actor, locked_master(actor), contract, day, now)
    if not (found := renewals(planning)):
        raise Conflicting.because(NONE_OPEN)
    check(planning, found)
    place_event(planning.plan, Placing({}, range(0), {}, None), **planning.surroundings)  # Today's members.
    usable = [renewal for renewal in found if not renewal.baseline.problems]
    too_low = {renewal.group for renewal in usable if not _put_in(planning, renewal)}
    outcome = as_import(planning, actor=actor, now=now, catalogue=catalogue).commit()

    marks = {(mark.group, mark.slot): mark for mark in planning.provisional}
    final, kept = list[ProvisionalBaseline](), list[ProvisionalBaseline]()
    for renewal in usable:
        for slot in renewal.slots:
            mark = marks[renewal.group, slot]
            mark.kwh = int(renewal.baseline.kwh[:, slot].sum())
            (final if renewal.is_final else kept).append(mark)
    ProvisionalBaseline.objects.filter(pk__in=[mark.pk for mark in final]).delete()
    ProvisionalBaseline.objects.bulk_update(kept, ["kwh"])
    waiting = {renewal.group for renewal in found if not renewal.is_final}
    for message, groups in ((STILL_WAITING, waiting), (TOO_LOW, too_low)):
        if groups:
            outcome.note(message, NOWHERE, groups=named(sorted(groups)))
    return outcome, planning


def _put_in(day: PlanningDay, renewal: Renewal) -> bool:
    """Returns whether the group's suppression fits under its new baselines."""
    sites, slots = renewal.baseline.sites, renewal.slots
    baselines = renewal.baseline.kwh[:, slots]
    lines = [day.plan.line(LineKey(Item.SUPPRESSION, renewal.group, site)) for site in sites]
    held = held_under(np.stack(lines)[:, slots], baselines)
    for site, line, kwh, baseline in zip(sites, lines, held, baselines, strict=True):
        line[slots] = kwh
        day.plan.line(LineKey(Item.BASELINE, renewal.group, site))[slots] = baseline
    return bool((held <= baselines).all())
