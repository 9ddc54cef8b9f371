"""Which of a month's inputs are in, and so which runs are due to be prepared."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing.models import BilledMonth, Readiness
from billing.queries.calendar import Calendar
from billing.queries.corrected_plans import Arrival, arrival
from billing.queries.day_inputs import PRICES, look_at_day, missing_prices
from billing.queries.finality import day_ranges
from billing.queries.month_runs import MonthRuns, contract_days, month_runs
from billing.queries.outdated import is_revised, was_published_outdated
from billing.queries.outside import is_billed_outside
from billing.queries.revisions import Revisions
from settlement.formats.layouts import METERS
from settlement.models import Run, SeriesBlock
from settlement.models.runs import RunState
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules
from settlement.queries.series import meter_partition
from settlement.vocabulary import StageName, days_between, month_end

DAY = timedelta(days=1)
READINGS = gettext_noop("Meter readings for %(days)s")
READINGS_TO_FILL = gettext_noop(
    "Meter readings for %(days)s. What is still missing on a day's due date is filled."
)
RATES = gettext_noop("Loss or tax rates for %(days)s")
FINAL_READINGS = gettext_noop("Final readings for %(days)s")
FINAL_PRICES = gettext_noop("Final prices for %(days)s")


def _billed_months(area: str) -> list[date]:
    return list(BilledMonth.objects.filter(area=area).order_by("month").values_list("month", flat=True))


def _unbilled_months(area: str, billed: list[date]) -> set[date]:
    """Returns those with some readings. It looks only between the billed months, so not at the years gone."""
    partitions = [meter_partition(area, quality) for quality in ("estimate", "final")]
    blocks = SeriesBlock.objects.filter(kind=METERS.name, shelf__in=partitions, change__number__isnull=False)
    starts, ends = [date.min, *(month_end(month) + DAY for month in billed)], [*billed, date.max]
    return {
        day.replace(day=1)
        for start, end in zip(starts, ends, strict=True)
        if start < end
        for day in blocks.filter(date__gte=start, date__lt=end).values_list("date", flat=True).distinct()
    }


def _with_deadlines(area: str, months: Iterable[date]) -> list[date]:
    return sorted(filter(Calendar(Master(latest_number()), area).has_deadlines, months))


def metered_months(area: str) -> list[date]:
    """Returns the months with some readings or a bill, from when the deadlines were first set."""
    billed = _billed_months(area)
    return _with_deadlines(area, {*billed, *_unbilled_months(area, billed)})


def open_months(area: str, today: date) -> list[date]:
    """Returns the months with a delivered day and some readings, that are not billed yet."""
    months = _unbilled_months(area, _billed_months(area))
    return _with_deadlines(area, (month for month in months if month < today))


def delivered_days(month: date, today: date) -> list[date]:
    return days_between(month, min(month_end(month), today - DAY))


def stale_days(area: str, months: Iterable[date], today: date, as_of: int, *, extra: RunRules) -> list[date]:
    """Returns the delivered days that have not been looked at since their inputs last changed."""
    days = [day for month in months for day in delivered_days(month, today)]
    looked = dict(
        Readiness.objects.filter(area=area, date__gte=min(days, default=today)).values_list("date", "as_of")
    )
    revisions = Revisions(
        min((looked[day] for day in days if day in looked), default=as_of), as_of, extra=extra
    )
    return [day for day in days if day not in looked or revisions.touching(area, day, day, since=looked[day])]


def fresh_rows(area: str, months: Iterable[date], today: date, *, extra: RunRules) -> list[Readiness]:
    """Returns unsaved rows for the delivered days that the scheduler has yet to look at."""
    as_of = latest_number()
    if not (days := stale_days(area, months, today, as_of, extra=extra)):
        return []
    markets = Markets(Master(as_of), area, extra=extra)
    return [look_at_day(markets, day) for day in days]


class Wanted(NamedTuple):
    stage: str
    first_date: date
    last_date: date
    fills_gaps: bool = False


class MonthInputs:
    """Tells which inputs a month's delivered days have. A day without a Readiness row has none."""

    def __init__(
        self, area: str, month: date, today: date, rows: Iterable[Readiness], extra: RunRules | None = None
    ) -> None:
        """With `extra`, it says which kinds of price are missing."""
        by_date = {row.date: row for row in rows}
        self.month, self._days = month, {day: by_date.get(day) for day in delivered_days(month, today)}
        self.area, self._today, self._extra, self.is_delivered = area, today, extra, today > month_end(month)

    def lacking(self, *messages: str) -> list[Problem]:
        days: dict[str, list[date]] = {message: [] for message in messages}
        for day, row in self._days.items():
            is_in = {
                READINGS: row and not row.unread_points,
                PRICES: row and row.has_prices,
                RATES: row is None or row.has_rates,
                FINAL_READINGS: row and not row.estimated_points,
                FINAL_PRICES: row and row.has_final_prices,
            }
            for message in messages:
                if not is_in[message]:
                    days[message].append(day)
        problems = []
        for message, dates in days.items():
            if dates and message == PRICES and self._extra:
                problems += self._missing_prices
            elif dates:
                problems.append(Problem.of(message, days=day_ranges(dates)))
        return problems

    @cached_property
    def _missing_prices(self) -> list[Problem]:
        assert self._extra
        days = [day for day, row in self._days.items() if not (row and row.has_prices)]
        return list(missing_prices(self.area, days, extra=self._extra))

    def readings_awaited(self, calendar: Calendar) -> list[Problem]:
        """Returns the readings that the early report waits for: not those that it is due to fill."""
        days = defaultdict(list)
        for day, row in self._days.items():
            if (not row or row.unread_points) and not calendar.may_fill(day, self._today):
                days[READINGS_TO_FILL if calendar.may_fill(day, date.max) else READINGS].append(day)
        return [Problem.of(message, days=day_ranges(dates)) for message, dates in days.items()]

    @property
    def is_complete(self) -> bool:
        """Whether the whole month can be settled without filling."""
        return self.is_delivered and all(row and row.can_be_settled for row in self._days.values())

    def early_report(self, calendar: Calendar) -> Wanted | None:
        """Returns the longest 速報 that can be settled from the month's first day."""
        wanted, fills_gaps = None, False
        for day, row in self._days.items():
            if not (row and row.has_rates and row.has_prices):
                break
            if row.unread_points and not calendar.may_fill(day, self._today):
                break
            fills_gaps = fills_gaps or row.unread_points > 0
            wanted = Wanted(StageName.SOKUHO, self.month, day, fills_gaps)
        return wanted


def month_inputs(area: str, month: date, today: date, *, extra: RunRules) -> MonthInputs:
    rows = Readiness.objects.filter(area=area, date__range=(month, month_end(month)))
    return MonthInputs(area, month, today, [*rows, *fresh_rows(area, [month], today, extra=extra)])


def wanted_runs(area: str, month: date, today: date, as_of: int, *, extra: RunRules) -> Iterator[Wanted]:
    inputs, runs = month_inputs(area, month, today, extra=extra), month_runs(area, month)
    for wanted in _ready(inputs, Master(as_of), today):
        if not runs.is_overtaken(wanted.stage) and _needs_run(runs, area, wanted, as_of, extra):
            yield wanted


def _ready(inputs: MonthInputs, master: Master, today: date) -> Iterator[Wanted]:
    """Yields the reports to prepare. A report waits for final readings, but not beyond its due date."""
    area, month, calendar = inputs.area, inputs.month, Calendar(master, inputs.area)
    is_ours = not is_billed_outside(area, month)  # Otherwise only a correction is left to make.
    if is_ours and (early := inputs.early_report(calendar)):
        yield early
    if inputs.is_complete:
        dates, is_final = calendar.dates(month), not inputs.lacking(FINAL_READINGS)
        if is_ours and (is_final or today >= dates.kakuho):
            yield Wanted(StageName.KAKUHO, month, dates.delivery)
        is_due = today >= (dates.corrected_plans if is_final else dates.shuseiho)
        if is_due and arrival(master, area, month) is not Arrival.AWAITED:
            yield Wanted(StageName.SHUSEIHO, month, dates.delivery)


def _needs_run(runs: MonthRuns, area: str, wanted: Wanted, as_of: int, extra: RunRules) -> bool:
    """Returns whether a stage needs a new run.

    A draft follows its inputs. Of published reports only 修正報 and filled days do, unless one was outdated
    from the start.
    """
    stage, first, last, fills_gaps = wanted
    days = contract_days(area, first, last)
    for draft in runs.drafts(stage):
        # A run that stopped for the lack of later days, or of filling, must not hold up what is ready.
        is_premature = draft.state == RunState.FAILED and (
            draft.last_date > last or (fills_gaps and not draft.fills_gaps)
        )
        if not is_premature and all(draft.first_date <= day <= draft.last_date for day in days):
            return is_revised(draft, as_of, extra=extra)
    if stage == StageName.SOKUHO:
        report = runs.early_report()
        if report is None or not days <= report.runs.keys():
            return True
        filled = report.days().filter(date__in=days, result__filled__isnull=False)
        if any(
            is_revised(run, as_of, extra=extra) for run in Run.objects.filter(pk__in=filled.values("run"))
        ):
            return True
        return any(was_published_outdated(run, extra=extra) for run in {report.runs[day] for day in days})
    if not (published := runs.published(stage)):
        return True
    if stage == StageName.SHUSEIHO:
        return is_revised(published[-1], as_of, extra=extra)
    return was_published_outdated(published[-1], extra=extra)
