"""A day's provisional baselines, worked out again from the readings that are in by now."""

from collections import defaultdict
from typing import NamedTuple

from negawatt.models import ProvisionalBaseline
from negawatt.queries.event_baselines import EventBaseline, Former, Source, adopt_standing, event_baselines
from negawatt.queries.planning_days import PlanningDay


class Renewal(NamedTuple):
    group: str
    slots: list[int]
    old_kwh: int  # Over those slots.
    baseline: EventBaseline

    @property
    def new_kwh(self) -> int | None:
        return None if self.baseline.problems else int(self.baseline.kwh[:, self.slots].sum())

    @property
    def is_final(self) -> bool:
        waiting = {Source.PROVISIONAL, Source.SHARED, Source.NONE}
        return waiting.isdisjoint(self.baseline.sources)


def renewals(day: PlanningDay) -> list[Renewal]:
    """Returns one for each group and event with a provisional baseline in a slot that is still open."""
    events: dict[range, dict[str, list[ProvisionalBaseline]]] = defaultdict(lambda: defaultdict(list))
    for mark in day.provisional:
        if mark.slot >= day.first_open and day.sites[mark.group]:
            events[mark.slots][mark.group].append(mark)
    found = []
    for hours, groups in events.items():
        methods = {code: marks[0].baseline_method for code, marks in groups.items()}
        own = {site for marks in groups.values() for site in marks[0].own_sites}
        baselines = event_baselines(day, methods, hours, {}, Former(day, hours, own))
        adopt_standing(day, baselines.values(), hours)
        for code, marks in sorted(groups.items()):
            slots = [mark.slot for mark in marks]
            found.append(Renewal(code, slots, sum(mark.kwh for mark in marks), baselines[code]))
    return found
