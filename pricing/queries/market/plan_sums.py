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
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, prefer
from settlement.models import Change
from settlement.models.changes import ChangeKind
from settlement.queries.master import Master

MAX_CORRECTIONS = 100  # Each sum is compared with every earlier one. Beyond this, none is shown.


class PlanSums(NamedTuple):
    """Each is shaped (TOTALS, 48)."""

    kw: Ints
    is_withheld: Flags
    is_carried_over: Flags  # The last sum that was shown stands in for one that may not be.

    @classmethod
    def blank(cls) -> "PlanSums":
        none = np.zeros((len(TOTALS), SLOTS), dtype=np.bool_)
        return cls(np.full(none.shape, MISSING), none, none)


def _before_corrections(
    history: PlanHistory, master: Master, area: str, day: date
) -> Iterator[tuple[int, Due, bool]]:
    """For each change that may have altered a published sum, yields the change number and the time just
    before it, and whether it is a withdrawal."""
    arrivals: dict[int, list[tuple[int, bool]]] = {}
    for version in history.versions:
        for number in filter(None, version.span):
            arrivals.setdefault(number, []).append((version.first_slot, version.is_next_day))
    edits = history.roster_changes
    numbers = {*arrivals, *edits}
    changes = Change.objects.filter(number__in=numbers, number__lte=master.as_of).order_by("number")
    for change in changes.only("number", "received_at", "kind"):
        number, then = change.number or 0, due_at(master, area, day, change.received_at)
        if then.has_next_day_plans and (
            any(first < then.closed or is_next_day for first, is_next_day in arrivals.get(number, ()))
            or (number in edits and history.roster(number - 1) != history.roster(number))
        ):
            yield number - 1, then, change.kind == ChangeKind.WITHDRAWAL


def plan_sums(master: Master, area: str, day: date, due: Due) -> tuple[PlanSums, PlanSums]:
    """Returns the sums of the next-day plans, and of the plans at gate closure."""
    if not due.has_next_day_plans:
        return PlanSums.blank(), PlanSums.blank()
    history = PlanHistory(master, area, day)
    earlier = list(_before_corrections(history, master, area, day))
    is_traceable = len(earlier) <= MAX_CORRECTIONS
    demands, outputs = Disclosed(), Disclosed()

    def publish(as_of: int, slots: int, standing: Ints, *, next_day: bool) -> PlanSums:
        kwh, is_due = history.by_party(as_of, next_day=next_day), np.arange(SLOTS) < slots
        demand, generation, solar_wind = kwh
        shown = [demands.publish(demand, is_due), outputs.publish(generation, is_due)]
        shown.append(outputs.publish_part(solar_wind, is_due, whole=generation, whole_shown=shown[-1]))
        is_shown = np.stack(shown) & is_traceable
        is_hidden = is_due & kwh.any(axis=1) & ~is_shown
        is_carried_over = is_hidden & (standing != MISSING)
        sums = np.select((is_shown, is_carried_over), (kwh.sum(axis=1) * KW_PER_KWH, standing), MISSING)
        return PlanSums(sums, is_hidden & ~is_carried_over, is_carried_over)

    first = closed = PlanSums.blank()
    for as_of, then, is_withdrawn in (*(earlier if is_traceable else ()), (master.as_of, due, False)):
        first = publish(as_of, SLOTS, first.kw, next_day=True)
        closed = publish(as_of, then.closed, prefer(closed.kw, first.kw), next_day=False)
        if is_withdrawn:  # These sums may hold what was withdrawn, so they stand in for no other.
            first = closed = PlanSums.blank()
    return first, closed
