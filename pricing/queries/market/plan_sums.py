"""The sums of the groups' plans, without any that would tell of fewer than three parties.

Nothing records what readers were shown, so every sum that the page has had is worked out again, in order.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.calc.disclosure import Disclosed
from pricing.calc.formula import KW_PER_KWH
from pricing.formats.market import TOTALS
from pricing.queries.market.plan_history import PlanHistory
from pricing.queries.market.timetable import Due, due_at
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints
from settlement.models import Change
from settlement.queries.master import Master

MAX_CORRECTIONS = 100  # Each sum is compared with every earlier one. Beyond this, none is shown.


class PlanSums(NamedTuple):
    """Each is shaped (TOTALS, 48)."""

    kw: Ints
    is_withheld: Flags

    @classmethod
    def blank(cls) -> "PlanSums":
        return cls(np.full((len(TOTALS), SLOTS), MISSING), np.zeros((len(TOTALS), SLOTS), dtype=np.bool_))


def _before_corrections(
    history: PlanHistory, master: Master, area: str, day: date
) -> Iterator[tuple[int, Due]]:
    """Yields the change number and the time just before each change that may have altered a published sum."""
    arrivals: dict[int, list[tuple[int, bool]]] = {}
    for version in history.versions:
        for number in filter(None, version.span):
            arrivals.setdefault(number, []).append((version.first_slot, version.is_next_day))
    edits = history.roster_changes
    numbers = {*arrivals, *edits}
    changes = Change.objects.filter(number__in=numbers, number__lte=master.as_of).order_by("number")
    for change in changes.only("number", "received_at"):
        number, then = change.number or 0, due_at(master, area, day, change.received_at)
        if then.has_next_day_plans and (
            any(first < then.closed or is_next_day for first, is_next_day in arrivals.get(number, ()))
            or (number in edits and history.roster(number - 1) != history.roster(number))
        ):
            yield number - 1, then


def plan_sums(master: Master, area: str, day: date, due: Due) -> tuple[PlanSums, PlanSums]:
    """Returns the sums of the next-day plans, and of the plans at gate closure."""
    if not due.has_next_day_plans:
        return PlanSums.blank(), PlanSums.blank()
    history = PlanHistory(master, area, day)
    earlier = list(_before_corrections(history, master, area, day))
    is_traceable = len(earlier) <= MAX_CORRECTIONS
    demands, outputs = Disclosed(), Disclosed()

    def publish(as_of: int, slots: int, *, next_day: bool) -> PlanSums:
        kwh, is_due = history.by_party(as_of, next_day=next_day), np.arange(SLOTS) < slots
        demand, generation, solar_wind = kwh
        shown = [demands.publish(demand, is_due), outputs.publish(generation, is_due)]
        shown.append(outputs.publish_part(solar_wind, is_due, whole=generation, whole_shown=shown[-1]))
        is_shown = np.stack(shown) & is_traceable
        sums = np.where(is_shown, kwh.sum(axis=1) * KW_PER_KWH, MISSING)
        return PlanSums(sums, is_due & kwh.any(axis=1) & ~is_shown)

    def both(as_of: int, then: Due) -> tuple[PlanSums, PlanSums]:
        return publish(as_of, SLOTS, next_day=True), publish(as_of, then.closed, next_day=False)

    for as_of, then in earlier if is_traceable else ():
        both(as_of, then)
    return both(master.as_of, due)
