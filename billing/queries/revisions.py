"""Whether a run's inputs have been revised: a quick look at what changes hold, and then an exact one."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from django.apps import apps
from django.db.models import Q

from billing.models import ClosedDays
from settlement.formats import layouts
from settlement.formats.blocks import unpack
from settlement.models import Change, MasterRow, Party, PlanVersion, Run, SeriesBlock
from settlement.models.master import Dated
from settlement.parameters import TAX_PERCENT
from settlement.queries.days import DayInputs, Versions
from settlement.queries.extra_rules import ExtraRules
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.series import period_prices
from settlement.vocabulary import days_between

SERIES = (layouts.EXCHANGE, layouts.INTERCONNECTIONS, layouts.METERS, layouts.INSTRUCTIONS, layouts.PRICES)
NEVER_IN_AMOUNTS = (Party, ClosedDays)


class Touch(NamedTuple):
    change: int
    areas: tuple[str, ...]  # Empty for any.
    first_date: date
    last_date: date


class Revisions:
    """The days that the changes after `since`, up to `as_of`, may have altered. It never misses one."""

    def __init__(self, since: int, as_of: int) -> None:
        self.as_of = as_of
        touches = [*_series(since, as_of), *_master(since, as_of)] if since < as_of else []
        self._by_month: dict[date, set[Touch]] = {}
        self._open_ended = {touch for touch in touches if touch.first_date != touch.last_date}
        for touch in touches:
            if touch.first_date == touch.last_date:
                self._by_month.setdefault(touch.first_date.replace(day=1), set()).add(touch)

    def touching(self, area: str, first_date: date, last_date: date, *, since: int) -> list[int]:
        """Change numbers, for days within one month."""
        found = {
            touch.change
            for touch in (*self._by_month.get(first_date.replace(day=1), ()), *self._open_ended)
            if touch.change > since
            and (not touch.areas or area in touch.areas)
            and touch.first_date <= last_date
            and touch.last_date >= first_date
        }
        return sorted(found)


def _series(since: int, as_of: int) -> Iterator[Touch]:
    span = since + 1, as_of
    columns = ("change__number", "change__withdrawn_in", "change__areas", "date")
    changes = Change.objects.filter(Q(number__range=span) | Q(withdrawn_in__range=span))
    blocks = SeriesBlock.objects.filter(change__in=changes, kind__in=[layout.name for layout in SERIES])
    for rows in (blocks, PlanVersion.objects.filter(change__in=changes)):
        for number, withdrawn_in, areas, day in rows.values_list(*columns).distinct():
            for change in (number, withdrawn_in):
                if change and since < change <= as_of:
                    yield Touch(change, tuple(areas.split()), day, day)


def _master(since: int, as_of: int) -> Iterator[Touch]:
    """For any area, since a contract in one is a counterparty in the others."""
    span = since + 1, as_of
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


def is_outdated(run: Run, as_of: int, *, extra: type[ExtraRules]) -> bool:
    """Whether a run of the same days as of a later change would read anything different."""
    master = Master(as_of)
    stored = {
        day: rest
        for day, *rest in run.days.values_list(
            "date", "prices", "has_final_prices", "tax_rate", "result__fingerprint"
        )
    }
    latest = period_prices(run.area, run.first_date, run.last_date, as_of)
    for day, (prices, were_final, tax_rate, _) in stored.items():
        now, tax = latest[day], master.find_parameter(TAX_PERCENT, run.area, day)
        is_same = np.array_equal(now.best, unpack(prices).values) and (now.final.min() >= 0) == were_final
        if not is_same or tax is None or tax.value * 1000 != tax_rate:
            return True
    markets = Markets(master, run.area, extra=extra)
    versions = Versions(markets, run.first_date, run.last_date)
    for day in days_between(run.first_date, run.last_date):
        inputs = DayInputs(markets, day, versions)
        if (inputs.fingerprint if inputs.market.contracts else None) != stored.get(day, [None])[-1]:
            return True
    return False


def is_revised(run: Run, as_of: int, *, extra: type[ExtraRules]) -> bool:
    touched = Revisions(run.as_of, as_of).touching(run.area, run.first_date, run.last_date, since=run.as_of)
    return bool(touched) and is_outdated(run, as_of, extra=extra)
