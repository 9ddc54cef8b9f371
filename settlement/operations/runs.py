"""Settling an area for a period. A run is marked complete last, and nobody sees it until then."""

from collections.abc import Callable
from datetime import date, datetime
from math import ceil

from django.db import transaction
from django.db.models import Exists, Max, OuterRef
from django.utils.translation import gettext_noop

from settlement.actors import Actor, Clock, Progress, no_progress
from settlement.calc.arrays import MISSING
from settlement.calc.imbalance import Stage
from settlement.models import Charge, Contract, ContractDay, DayResult, Run, RunDay
from settlement.models.runs import RunState
from settlement.operations.bulk import insert_rows
from settlement.operations.day_results import calculate_day
from settlement.operations.master import OUTSIDE_AREAS
from settlement.operations.memory import tuned_for_arrays
from settlement.parameters import TAX_PERCENT
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.day_readings import day_readings, packed_point_counts
from settlement.queries.days import DayInputs, Versions
from settlement.queries.fit_prices import FitPrices
from settlement.queries.gaps import NO_PARAMETER, Gaps
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_amounts import CHARGE_COLUMNS, charge_rows, priced_columns
from settlement.queries.run_rules import RunRules
from settlement.queries.series import period_prices
from settlement.queries.sharing import sharing_digest
from settlement.vocabulary import NO, days_between

SETTLING = gettext_noop("Settling days")
MAX_RUN_DAYS = 366
DAYS_AT_ONCE = 31
# Where in a run each helper begins, so that however many there are, their stretches are about equal.
STARTING_PLACES = (1, 1 / 2, 3 / 4, 1 / 4, 7 / 8, 3 / 8, 5 / 8)


def start_run(
    *,
    area: str,
    first_date: date,
    last_date: date,
    stage: str,
    actor: Actor,
    now: datetime,
    is_trial: bool = False,
    is_held: bool = False,
    fills_gaps: bool = False,
) -> Run:
    """Fixes the inputs: whatever arrives from now on is left for the next run."""
    if area not in actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=area)
    if last_date < first_date:
        raise Refused.because(gettext_noop("The period ends before it begins."))
    if (last_date - first_date).days >= MAX_RUN_DAYS:
        raise Refused.because(gettext_noop("A run covers at most %(days)s days."), days=MAX_RUN_DAYS)
    if fills_gaps and stage != Stage.SOKUHO:
        raise Refused.because(gettext_noop("Gaps can be filled only in the early report (速報)."))
    as_of = latest_number()
    begun = Contract.as_of(as_of).filter(area=area, external=NO, valid_from__lte=last_date)
    if not begun.exclude(valid_to__lt=first_date).exists():
        message = gettext_noop("No contract is valid in %(area)s between %(first)s and %(last)s.")
        raise Refused.because(message, area=area, first=first_date, last=last_date)
    return Run.objects.create(
        area=area,
        stage=stage,
        first_date=first_date,
        last_date=last_date,
        as_of=as_of,
        is_trial=is_trial,
        is_held=is_held,
        fills_gaps=fills_gaps,
        user_id=actor.user_id,
        started_by=actor.name,
        started_at=now,
    )


@tuned_for_arrays()
def execute_run(
    run: Run,
    *,
    extra: RunRules,
    clock: Clock,
    progress: Progress = no_progress,
    markets: Markets | None = None,
    on_complete: Callable[[Run, datetime], object] | None = None,
) -> Run:
    """Calculates a run and marks it complete, without publishing it. After a crash, it keeps the days done.

    Raises Refused with all that is missing. The run stays unseen until the caller abandons it.
    `markets` are the run's, if the caller has read them already.
    `on_complete` is called once, with the run and the time, in the transaction that marks the run complete.
    """
    run.refresh_from_db()
    if run.state != RunState.PENDING:
        return run
    days, gaps = days_between(run.first_date, run.last_date), Gaps()
    left = sorted(set(days) - set(run.days.values_list("date", flat=True)))
    for start in range(0, len(left), DAYS_AT_ONCE):
        markets = markets or Markets(Master(run.as_of), run.area, extra=extra)
        span = _Span(run, markets, left[start : start + DAYS_AT_ONCE], gaps)
        priced = []
        with markets.in_turn(span.days):
            for done, day in enumerate(span.days, len(days) - len(left) + start):
                progress(SETTLING, done, len(days))
                if run_day := span.settle(day):
                    priced.append(run_day)
        RunDay.objects.bulk_create(priced, ignore_conflicts=True)
    if gaps:
        raise Refused(gaps.problems())
    progress(SETTLING, len(days), len(days))
    return _complete(run.pk, clock(), on_complete)


@tuned_for_arrays()
def work_ahead(
    run: Run, *, extra: RunRules, turn: int = 0, is_wanted: Callable[[], bool] = lambda: True
) -> None:
    """Stores days backwards, for `execute_run` to find ready. It may be stopped anywhere.

    Each helper's `turn` picks its starting place. It ends at a gap, or where another process has been.
    The first one passes over the days that were stored before it began.
    """
    newest = 0 if turn else DayResult.objects.aggregate(newest=Max("pk", default=0))["newest"]
    markets, gaps = Markets(Master(run.as_of), run.area, extra=extra), Gaps()
    days = days_between(run.first_date, run.last_date)
    for stop in range(ceil(len(days) * STARTING_PLACES[turn]), 0, -DAYS_AT_ONCE):
        span = _Span(run, markets, days[max(stop - DAYS_AT_ONCE, 0) : stop], gaps)
        for inputs in map(span.inputs, reversed(span.days)):
            if gaps or not is_wanted():
                return
            if stored := span.stored(inputs):
                if stored.pk > newest:
                    return
            elif inputs.market.settled_contracts:
                span.calculate(inputs)


@tuned_for_arrays()
def try_days(
    markets: Markets, stage: str, days: list[date], most_filled: int
) -> tuple[dict[date, RunDay], dict[date, list[Problem]]]:
    """Prices each of a month's days that can be settled, and says why the others cannot. 速報 fills gaps.

    Their volumes are stored. The days themselves belong to no run, until `complete_with` makes one.
    """
    run = Run(area=markets.area, stage=stage, as_of=markets.master.as_of, fills_gaps=stage == Stage.SOKUHO)
    gaps, priced, stopped = Gaps(), {}, {}
    span = _Span(run, markets, days, gaps, most_filled)
    with markets.in_turn(days):
        for day in days:
            gaps.clear()
            try:
                if run_day := span.settle(day):
                    priced[day] = run_day
                elif gaps:
                    stopped[day] = gaps.problems()
            except Refused as refused:
                stopped[day] = refused.problems
    return priced, stopped


@transaction.atomic
def complete_with(
    days: list[RunDay], *, area: str, stage: str, as_of: int, actor: Actor, now: datetime
) -> Run:
    """Makes a complete run of consecutive days from `try_days`, without publishing it."""
    run = Run.objects.create(
        area=area,
        stage=stage,
        first_date=days[0].date,
        last_date=days[-1].date,
        as_of=as_of,
        fills_gaps=stage == Stage.SOKUHO,
        user_id=actor.user_id,
        started_by=actor.name,
        started_at=now,
    )
    for day in days:
        day.run = run
    RunDay.objects.bulk_create(days)
    return _complete(run.pk, now, None)


class _Span:
    """Some days of a run, which share their look-ups so that a day that needs only pricing is quick."""

    def __init__(
        self, run: Run, markets: Markets, days: list[date], gaps: Gaps, most_filled: int | None = None
    ) -> None:
        self._most_filled = most_filled
        self.days, self._run, self._markets, self._gaps = days, run, markets, gaps
        self._versions = Versions(markets, days[0], days[-1])
        self._prices = period_prices(run.area, days[0], days[-1], run.as_of)
        self._fit_prices = FitPrices(run.area, days[0], days[-1], run.as_of)

    def inputs(self, day: date) -> DayInputs:
        return DayInputs(self._markets, day, self._versions)

    def settle(self, day: date) -> RunDay | None:
        """Returns a day's priced result, or None. Once anything is missing, it only looks for more gaps."""
        inputs, prices, gaps = self.inputs(day), self._prices[day], self._gaps
        if not inputs.market.settled_contracts:
            return None
        gaps.check_prices(day, prices.best)
        if (fit_sen := self._fit_prices.needed(day, inputs.market.group_basis)) is not None:
            is_blank = MISSING in fit_sen and self._fit_prices.is_spot_left_blank(day)
            gaps.check_fit_prices(day, fit_sen, is_spot_left_blank=is_blank)
        tax = inputs.master.find_parameter(TAX_PERCENT, inputs.area, day)
        if tax is None:
            gaps.add(NO_PARAMETER, TAX_PERCENT.name, day)
        result = self.stored(inputs) or self.calculate(inputs)
        if gaps or result is None or tax is None:
            return None

        return RunDay(
            run=self._run,
            date=day,
            result_id=result.pk,
            tax_rate=int(tax.value * 1000),
            point_counts=packed_point_counts(inputs) if self._run.stage == Stage.SOKUHO else None,
            **priced_columns(result, prices, fit_sen),
        )

    def stored(self, inputs: DayInputs) -> DayResult | None:
        stage, fills_gaps = Stage(self._run.stage), self._run.fills_gaps
        fingerprints = [inputs.fingerprint, *([inputs.filled_fingerprint] if fills_gaps else [])]
        stored = DayResult.objects.filter(
            area=inputs.area, date=inputs.date, stage=stage, sharing=sharing_digest(inputs.sharing_rules)
        )
        return next(iter(stored.filter(fingerprint__in=fingerprints)), None)

    def calculate(self, inputs: DayInputs) -> DayResult | None:
        stage, fills_gaps = Stage(self._run.stage), self._run.fills_gaps
        readings = day_readings(inputs, fills_gaps=fills_gaps, most_filled=self._most_filled)
        self._gaps.check_readings(inputs.market, inputs.date, readings.wh)
        return None if self._gaps else calculate_day(inputs, stage, readings)


def _complete(run_id: int, now: datetime, on_complete: Callable[[Run, datetime], object] | None) -> Run:
    charges = charge_rows(run_id)
    with transaction.atomic():
        run = Run.objects.select_for_update().get(pk=run_id)
        if run.state == RunState.PENDING:
            insert_rows(Charge, CHARGE_COLUMNS, charges)
            run.state, run.finished_at = RunState.COMPLETE, now
            run.save()
            if on_complete:
                on_complete(run, now)
                run.refresh_from_db()
    return run


def publish_run(run_id: int, *, actor: Actor, now: datetime) -> Run:
    """Makes a complete run visible to the participants. Publishing it again changes nothing."""
    ready = Run.objects.filter(pk=run_id, area__in=actor.areas, state=RunState.COMPLETE, is_trial=False)
    ready.filter(published_at=None).update(published_at=now)
    if run := ready.first():
        return run
    raise Refused.because(gettext_noop("Only a complete run that is not a trial can be published."))


def retract_run(run_id: int) -> None:
    """Takes back a published estimate. It is kept as a trial, so its figures can still be looked up."""
    Run.objects.filter(pk=run_id).update(published_at=None, is_trial=True)


@transaction.atomic
def delete_trial(run_id: int) -> None:
    """Deletes a trial, and those of its days' results that no other run or result shares."""
    results = list(RunDay.objects.filter(run=run_id).values_list("result", flat=True))
    Run.objects.filter(pk=run_id, is_trial=True).delete()
    borrowed = ContractDay.objects.filter(same_as__result=OuterRef("pk"))
    unshared = DayResult.objects.filter(pk__in=results, run_days=None).exclude(Exists(borrowed))
    for result in unshared.only("pk"):
        result.delete()


def hold_run(run_id: int) -> None:
    """Leaves a run that was started for publication to a clerk instead."""
    Run.objects.filter(pk=run_id, published_at=None).update(is_held=True)


@transaction.atomic
def abandon_run(run_id: int, *, now: datetime) -> None:
    if Run.objects.filter(pk=run_id, state=RunState.PENDING).update(state=RunState.FAILED, finished_at=now):
        RunDay.objects.filter(run=run_id).delete()


def reopen_run(run_id: int) -> None:
    """Lets an abandoned run be executed again, from the same inputs."""
    Run.objects.filter(pk=run_id, state=RunState.FAILED).update(state=RunState.PENDING, finished_at=None)
