"""The days on which supply points are split, for checking a change of master data against them."""

from collections import defaultdict
from datetime import date
from functools import cache

from settlement.formats.layouts import SPLIT_SUPPLY
from settlement.queries.master import Master
from settlement.queries.series import Partition, Partitions


class SplitDays:
    def __init__(self, master: Master) -> None:
        self._master = master
        self._of_area = cache(self._read)

    def _read(self, area: str) -> dict[str, list[date]]:
        as_of, days = self._master.as_of, defaultdict(list)
        among = Partitions(date.min, date.max, as_of)
        for day in sorted(among.refs(SPLIT_SUPPLY, area)):
            partition = Partition(SPLIT_SUPPLY, area, day, as_of, among)
            partition.refs = [ref for ref in partition.refs if ref.change != self._master.without]
            for point in partition.sheets():
                days[point].append(day)
        return days

    def first(self, point: str, area: str, first: date, last: date) -> date | None:
        """Returns the first day of a period on which a point is split, or None."""
        return next((day for day in self._of_area(area).get(point, ()) if first <= day <= last), None)
