"""Tells which days some changes may have altered, without reading their figures."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain
from typing import NamedTuple

from django.db.models import Min, Q, Value

from settlement.calc.filling import LOOK_BACK_DAYS
from settlement.formats import layouts
from settlement.models import Change, MasterRow, PlanVersion, Run, SeriesBlock
from settlement.queries.changes import made_or_withdrawn
from settlement.queries.master_reach import first_altered, first_date_of
from settlement.queries.run_rules import RunRules
from settlement.queries.statements import months_between
from settlement.vocabulary import Area, month_end

AREAS = frozenset(Area.values)


class Touch(NamedTuple):
    """Days that one change may have altered."""

    change: int
    areas: tuple[str, ...]  # Empty for any.
    first_date: date
    last_date: date
    kind: str = ""  # The layout's name, for plans and series.
    is_idle: bool = False  # It adds rows of zeros to the results, and alters no amount.


class Revisions:
    """The days that the changes after `since`, up to `as_of`, may have altered. It never misses one."""

    def __init__(
        self, since: int, as_of: int, month: date | None = None, *, extra: RunRules, with_master: bool = True
    ) -> None:
        """`month` is any day of a month. With it, only that month's plans and series are looked at."""
        self.as_of, self.input_kinds = as_of, extra.input_kinds
        touches = list(_series(since, as_of, month, extra)) if since < as_of else []
        if with_master and since < as_of:
            touches += _master(since, as_of, extra)
        self._by_month: dict[date, set[Touch]] = {}
        self._open_ended = {touch for touch in touches if touch.first_date != touch.last_date}
        for touch in touches:
            if touch.first_date == touch.last_date:
                self._by_month.setdefault(touch.first_date.replace(day=1), set()).add(touch)

    def within(self, area: str, first_date: date, last_date: date, *, since: int) -> list[Touch]:
        """Returns what touches an area after the change `since`."""
        by_month = (self._by_month.get(month, ()) for month in months_between(first_date, last_date))
        return [
            touch
            for touch in chain(*by_month, self._open_ended)
            if touch.change > since
            and (not touch.areas or area in touch.areas)
            and touch.first_date <= last_date
            and touch.last_date >= first_date
        ]

    def touches_before(self, area: str, last_date: date) -> bool:
        """Returns whether any day of an area up to this one is touched."""
        return any(
            (not touch.areas or area in touch.areas) and touch.first_date <= last_date
            for touch in chain(*self._by_month.values(), self._open_ended)
        )

    def of_run(self, run: Run) -> list[Touch]:
        """Returns what has touched a run's days. If it fills gaps, a reading also touches the days after."""
        touches = self.within(run.area, run.first_date, run.last_date, since=run.as_of)
        if run.fills_gaps:
            back = timedelta(days=LOOK_BACK_DAYS)
            touches += (
                touch._replace(last_date=touch.last_date + back)
                for touch in self.within(run.area, run.first_date - back, run.last_date, since=run.as_of)
                if touch.kind == layouts.METERS.name
            )
        return touches

    def touching(self, area: str, first_date: date, last_date: date, *, since: int) -> list[int]:
        """Returns the numbers of the changes that `within` finds."""
        return sorted({touch.change for touch in self.within(area, first_date, last_date, since=since)})


def _series(since: int, as_of: int, month: date | None, extra: RunRules) -> Iterator[Touch]:
    span = since + 1, as_of
    columns = ("change__number", "since", "change__withdrawn_in", "change__areas", "date", "kind", "shelf")
    changed = Q(change__in=made_or_withdrawn(since, as_of))
    days = Q(date__range=(month.replace(day=1), month_end(month))) if month else Q()
    blocks = SeriesBlock.objects.filter(days, kind__in=list(extra.input_kinds))
    plans = PlanVersion.objects.filter(days).annotate(kind=Value(layouts.PLANS.name), shelf=Value(""))
    # Withdrawing a meter file that stored nothing can still bring in a lower revision's blocks.
    for rows in (blocks.filter(changed), blocks.filter(since__range=span), plans.filter(changed)):
        for number, later, withdrawn_in, areas, day, kind, partition in rows.values_list(*columns).distinct():
            # A partition that begins with an area is for that one alone, of all the change's areas.
            area = partition.split("/")[0]
            touched = (area,) if area in AREAS else tuple(areas.split())
            for change in (later or number, withdrawn_in):
                if change and since < change <= as_of:
                    yield Touch(change, touched, day, day, kind)


def _master(since: int, as_of: int, extra: RunRules) -> Iterator[Touch]:
    """Yields touches of every area, since a contract in one is a counterparty in the others."""
    span = since + 1, as_of
    if not Change.objects.filter(number__range=span, touches_master=True).exists():
        return
    for model in extra.master_models:
        rows = list(model._default_manager.filter(Q(since__range=span) | Q(until__range=span)))
        added = {(row.since, row.key): row for row in rows if since < row.since}
        for row in rows:
            if row.until and row.until <= as_of:
                yield Touch(
                    row.until, (), first_altered(row, added.pop((row.until, row.key), None)), date.max
                )
        born = _born(model) if added and model.is_idle_when_new else {}
        for row in added.values():
            yield Touch(
                row.since, (), first_date_of(row), date.max, is_idle=born.get(row.key[0]) == row.since
            )


def _born(model: type[MasterRow]) -> dict[str, int]:
    """Returns the change that first brought each code."""
    return dict(model._default_manager.values_list(model.layout.key_names[0]).annotate(Min("since")))
