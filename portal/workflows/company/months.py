"""One month's estimates: which days each stage has, and the runs that publish them."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime

from django.db.models import Q
from django.utils.translation import gettext_noop

from billing.models import BilledMonth
from billing.queries.finality import day_ranges
from billing.queries.outdated import is_revised
from portal.catalogue import CATALOGUE
from portal.queries.company.days import AreaDays
from portal.queries.company.doubts import doubts
from portal.queries.company.records import Lack, Need
from portal.queries.company.totals import published_in
from portal.workflows.audit import trail as audit
from portal.workflows.billing.timeline import SCHEDULER
from portal.workflows.runs.links import run_url
from portal.workflows.runs.publishing import publish_run
from settlement.calc.arrays import MISSING
from settlement.models import DayResult, Run, RunDay
from settlement.operations.runs import complete_with, retract_run, try_days
from settlement.problems import Problem
from settlement.queries import gaps
from settlement.queries.bases import Basis
from settlement.queries.day_readings import TOO_MANY_GAPS
from settlement.queries.markets import Markets
from settlement.queries.series import period_prices
from settlement.vocabulary import StageName, days_in_a_row, month_end

# Each filled point is stored with its sources, and read again with each total. More would take gigabytes.
MAX_POINTS_FILLED = 5_000
NO_READINGS_THAT_DAY = gettext_noop("No readings are loaded for %(days)s.")
NO_READINGS = gettext_noop("No readings are loaded for %(days)s, or for the two weeks before.")
NO_PRICES = gettext_noop("No imbalance prices are loaded for %(days)s.")
FILLED = gettext_noop("Missing readings for %(days)s were filled, so only 速報 is estimated for them.")
RETRACTED = gettext_noop("Took back run %(run)s, since some of its days can no longer be estimated.")
NEEDS = {
    **dict.fromkeys((NO_READINGS, NO_READINGS_THAT_DAY, TOO_MANY_GAPS), Need.READINGS),
    **dict.fromkeys((NO_PRICES, *gaps.NO_FIT_PRICE, gaps.BLANK_SPOT_PRICE), Need.PRICES),
    **dict.fromkeys(gaps.NO_LOSS_RATE.values(), Need.LOSS_RATES),
}
FIGURES = ("result_id", "has_final_prices", "tax_rate", "prices", "amounts", "fit_prices", "fit_amounts")


def _figures(day: RunDay) -> list[object]:
    values = (getattr(day, name) for name in FIGURES)
    return [bytes(value) if isinstance(value, memoryview) else value for value in values]


class MonthEstimate:
    """速報 has every day that can be settled, 修正報 those that needed no filling, and 確報 a whole month."""

    def __init__(self, area: str, month: date, days: AreaDays, markets: Callable[[], Markets]) -> None:
        self._area, self._month, self._days, self._markets = area, month, days, markets
        self._priced: dict[str, dict[date, RunDay]] = {stage: {} for stage in StageName.values}
        self._stopped: dict[date, list[Problem]] = {}
        self._filled: set[date] = set()

    def work_out(self, wanted: list[date]) -> None:
        """Does the slow part, under no lock. Days whose volumes are stored already are only priced."""
        early = self._try(StageName.SOKUHO, self._with_inputs(wanted))
        filled = DayResult.objects.filter(
            pk__in=[day.result_id for day in early.values()], filled__isnull=False
        )
        self._filled = set(filled.values_list("date", flat=True))
        corrected = self._try(StageName.SHUSEIHO, sorted(early.keys() - self._filled))
        if len(corrected) == len(wanted) and self._days.is_whole(self._month, wanted):
            self._try(StageName.KAKUHO, wanted)

    def _with_inputs(self, days: list[date]) -> list[date]:
        """Leaves out the days that plainly cannot be settled, before any of their readings is unpacked."""
        if not days:
            return []
        prices = period_prices(self._area, days[0], days[-1], self._markets().master.as_of)
        for day in days:
            lacking = self._lacking_readings(day) + [NO_PRICES] * (MISSING in prices[day].best)
            if lacking:
                self._stopped[day] = [Problem.of(message, days=day) for message in lacking]
        return [day for day in days if day not in self._stopped]

    def _lacking_readings(self, day: date) -> list[str]:
        if self._days.has_readings(day) or not (points := len(self._markets().on(day).market.points)):
            return []
        if points > MAX_POINTS_FILLED:
            return [NO_READINGS_THAT_DAY]
        return [] if self._days.has_readings_to_fill_from(day) else [NO_READINGS]

    def _try(self, stage: str, days: list[date]) -> dict[date, RunDay]:
        if days:
            self._priced[stage], stopped = try_days(self._markets(), stage, days, MAX_POINTS_FILLED)
            self._stopped |= stopped
        return self._priced[stage]

    def lacks(self) -> list[Lack]:
        """Says each thing once, with all its days."""
        days, others = defaultdict(list), []
        for day, problems in sorted(self._stopped.items()):
            for problem in problems:
                if "days" in problem.params:
                    days[problem.message, problem.params.get("subject", "")].append(day)
                else:
                    others.append(Lack(Need.OTHER, problem, stops=True))
        lacks = [
            Lack(NEEDS.get(text, Need.OTHER), Problem.of(text, subject=subject, days=day_ranges(dates)), True)
            for (text, subject), dates in days.items()
        ]
        filled = [Lack(Need.READINGS, Problem.of(FILLED, days=day_ranges(self._filled)), stops=False)]
        early = self._priced[StageName.SOKUHO]
        doubted = doubts(self._markets().master, self._month, early) if early else ()
        return [*doubted, *lacks, *others, *filled * bool(self._filled)]

    def publish(self, as_of: int, now: datetime) -> list[Run]:
        """Publishes a run for each span of days whose figures differ from those that stand."""
        runs = []
        for stage, days in self._priced.items():
            self._retract_all_but(stage, days, as_of, now)
            basis = Basis.published(
                area=self._area, stage=stage, first=self._month, last=month_end(self._month)
            )
            standing = {day.date: _figures(day) for day in basis.days()}
            for span in ([days[day] for day in row] for row in days_in_a_row(sorted(days))):
                if any(standing.get(day.date) != _figures(day) for day in span):
                    run = complete_with(
                        span, area=self._area, stage=stage, as_of=as_of, actor=SCHEDULER, now=now
                    )
                    publish_run(run, actor=SCHEDULER, now=now, refuse_superseded=False, notify_parties=False)
                    runs.append(run)
        return runs

    def _retract_all_but(self, stage: str, days: dict[date, RunDay], as_of: int, now: datetime) -> None:
        """Otherwise a day would keep its old figures after its inputs were withdrawn, or became incomplete.

        A run that someone started stays for as long as its inputs do, or if it may have been billed.
        """
        in_month = Q(date__range=(self._month, month_end(self._month)))
        runs = published_in(self._area, self._month).filter(stage=stage, as_of__lte=as_of)
        billed = BilledMonth.objects.filter(area=self._area, month=self._month)
        gone = RunDay.objects.filter(in_month, run__in=runs).exclude(date__in=days)
        for run in Run.objects.filter(pk__in=gone.values("run")):
            is_ours = run.user_id is None and run.started_by == SCHEDULER.name
            if is_ours or (not billed.exists() and is_revised(run, as_of, extra=CATALOGUE.extra)):
                retract_run(run.pk)
                audit.record(SCHEDULER, RETRACTED, now=now, area=run.area, url=run_url(run.pk), run=run.pk)
