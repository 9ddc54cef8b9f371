"""How much of suppression groups' readings a run filled in. Only the groups' own sites count."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from negawatt.queries.groups import sites_on
from negawatt.queries.results import SettledEvent
from settlement.calc.arrays import SLOTS
from settlement.calc.filling import LOADED
from settlement.formats.reports.filled import FilledShare
from settlement.models import RunDay
from settlement.queries.filled import filled_points
from settlement.queries.master import Master


class FilledEvents:
    """Gives the filled share of any of some events. Each site counts with its whole day."""

    def __init__(self, events: Iterable[SettledEvent]) -> None:
        days = {event.day.pk for event in events if event.day.run.fills_gaps}
        self._master = cache(Master)
        self._filled = {
            (row.account.contract, row.date, row.point): int(np.count_nonzero(row.source != LOADED))
            for row in filled_points(RunDay.objects.filter(pk__in=days))
        }

    def share(self, events: Sequence[SettledEvent]) -> FilledShare | None:
        """Returns None unless the events rest on a filled reading."""
        if not self._filled:
            return None
        counts = [(site, self._count(event, site)) for event in events for site in self._sites(event)]
        if not (points := sorted({site for site, count in counts if count})):
            return None
        return FilledShare(sum(count for _, count in counts), len(counts) * SLOTS, tuple(points))

    def _sites(self, event: SettledEvent) -> list[str]:
        group = event.row.group
        return sites_on(self._master(event.day.run.as_of), [group], event.day.date)[group]

    def _count(self, event: SettledEvent, site: str) -> int:
        return self._filled.get((event.row.contract, event.day.date, site), 0)
