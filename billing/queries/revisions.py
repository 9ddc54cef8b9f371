"""A quick look at what changes hold, to tell which days they may have altered."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.apps import apps
from django.db.models import Q, Value

from billing.models import ClosedDays
from settlement.formats import layouts
from settlement.models import Change, MasterRow, Party, PlanVersion, SeriesBlock
from settlement.models.master import Dated
from settlement.vocabulary import month_end

SERIES = (layouts.EXCHANGE, layouts.INTERCONNECTIONS, layouts.METERS, layouts.INSTRUCTIONS, layouts.PRICES)
NEVER_IN_AMOUNTS = (Party, ClosedDays)


class Touch(NamedTuple):
    change: int
    areas: tuple[str, ...]  # Empty for any.
    first_date: date
    last_date: date
    is_price: bool = False


class Revisions:
    """The days that the changes after `since`, up to `as_of`, may have altered. It never misses one."""

    def __init__(self, since: int, as_of: int, month: date | None = None) -> None:
        """With a day of a `month`, it knows of that month alone, however many changes others have had."""
        self.as_of = as_of
        touches = [*_series(since, as_of, month), *_master(since, as_of)] if since < as_of else []
        self._by_month: dict[date, set[Touch]] = {}
        self._open_ended = {touch for touch in touches if touch.first_date != touch.last_date}
        for touch in touches:
            if touch.first_date == touch.last_date:
                self._by_month.setdefault(touch.first_date.replace(day=1), set()).add(touch)

    def within(self, area: str, first_date: date, last_date: date, *, since: int) -> list[Touch]:
        """For days within one month."""
        return [
            touch
            for touch in (*self._by_month.get(first_date.replace(day=1), ()), *self._open_ended)
            if touch.change > since
            and (not touch.areas or area in touch.areas)
            and touch.first_date <= last_date
            and touch.last_date >= first_date
        ]

    def touching(self, area: str, first_date: date, last_date: date, *, since: int) -> list[int]:
        """The numbers of those changes."""
        return sorted({touch.change for touch in self.within(area, first_date, last_date, since=since)})


def _series(since: int, as_of: int, month: date | None) -> Iterator[Touch]:
    span = since + 1, as_of
    columns = ("change__number", "change__withdrawn_in", "change__areas", "date", "kind", "shelf")
    wanted = Q(change__in=Change.objects.filter(Q(number__range=span) | Q(withdrawn_in__range=span)))
    if month:
        wanted &= Q(date__range=(month.replace(day=1), month_end(month)))
    blocks = SeriesBlock.objects.filter(wanted, kind__in=[layout.name for layout in SERIES])
    plans = PlanVersion.objects.filter(wanted).annotate(kind=Value(layouts.PLANS.name), shelf=Value(""))
    for rows in (blocks, plans):
        for number, withdrawn_in, areas, day, kind, shelf in rows.values_list(*columns).distinct():
            # A shelf, where there is one, names the one area of the change that the block is for.
            touched = (shelf.partition("/")[0],) if shelf else tuple(areas.split())
            for change in (number, withdrawn_in):
                if change and since < change <= as_of:
                    yield Touch(change, touched, day, day, kind == layouts.PRICES.name)


def _master(since: int, as_of: int) -> Iterator[Touch]:
    """For any area, since a contract in one is a counterparty in the others."""
    span = since + 1, as_of
    if not Change.objects.filter(number__range=span, touches_master=True).exists():
        return
    for model in apps.get_models():
        if issubclass(model, MasterRow) and model not in NEVER_IN_AMOUNTS:
            rows = list(model._default_manager.filter(Q(since__range=span) | Q(until__range=span)))
            added = {(row.since, row.key): row for row in rows if since < row.since}
            for row in rows:
                if row.until and row.until <= as_of:
                    yield Touch(
                        row.until, (), _first_altered(row, added.pop((row.until, row.key), None)), date.max
                    )
            yield from (Touch(row.since, (), _first_date(row), date.max) for row in added.values())


def _first_date(row: MasterRow) -> date:
    return max(getattr(row, "valid_from", date.min), row.first_date if isinstance(row, Dated) else date.min)


def _first_altered(old: MasterRow, new: MasterRow | None) -> date:
    """Ending a period, the commonest edit, leaves the days up to its end alone."""
    if new is None:
        return _first_date(old)
    altered = {name for name, a, b in zip(old.layout.names, old.row, new.row, strict=True) if a != b}
    if altered == {"valid_to"}:
        ends: list[date] = [end for row in (old, new) if (end := getattr(row, "valid_to"))]  # noqa: B009
        return min(ends) + timedelta(days=1)
    return min(_first_date(old), _first_date(new))
