"""The runs that make up a month's reports."""

from collections.abc import Iterable, Iterator
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from settlement.models import Contract, Run, RunDay
from settlement.models.runs import RunState
from settlement.queries.bases import Basis
from settlement.vocabulary import NO, StageName, days_between, month_end

STAGES = list(StageName.values)


def report_runs(area: str, first_month: date, last_month: date) -> QuerySet[Run]:
    """Returns the runs that are not trials, and have a day in these months."""
    return Run.objects.filter(
        area=area, is_trial=False, last_date__gte=first_month, first_date__lte=month_end(last_month)
    )


def without_replaced(runs: QuerySet[Run]) -> list[Run]:
    """Leaves out the published 速報 that a newer one has only lengthened: a month has one for each day."""
    rows = runs.annotate(is_early=Q(stage=StageName.SOKUHO, published_at__isnull=False))
    newest_first = rows.order_by("-as_of", "-pk").values_list("pk", "is_early", "first_date", "last_date")
    longest: dict[tuple[date, int, int], date] = {}
    kept = []
    for pk, is_early, first, last in newest_first:
        if is_early:
            if last <= longest.get(key := (first, last.year, last.month), date.min):
                continue
            longest[key] = last
        kept.append(pk)
    return list(Run.objects.filter(pk__in=kept).order_by("pk"))


def contract_days(area: str, first: date, last: date) -> set[date]:
    """Returns the days on which the area has a contract. No report is needed for the others."""
    contracts = (
        Contract.in_force().filter(area=area, external=NO, valid_from__lte=last).exclude(valid_to__lt=first)
    )
    periods = contracts.values_list("valid_from", "valid_to").distinct()
    clipped = {(max(start, first), min(end or last, last)) for start, end in periods}
    return {day for period in clipped for day in days_between(*period)}


def final_run_ids(runs: QuerySet[Run]) -> set[int]:
    """The corrected reports that rest on final prices and final readings alone."""
    unfinished = Q(has_final_prices=False) | Q(result__estimated_points__gt=0)
    provisional = Exists(RunDay.objects.filter(unfinished, run=OuterRef("pk")))
    complete = runs.filter(~provisional, stage=StageName.SHUSEIHO, state=RunState.COMPLETE)
    return set(complete.values_list("pk", flat=True))


def rank(run: Run) -> tuple[date, date, int, int]:
    """Orders a stage's runs by their last day, then by their length, and then by how new their inputs are."""
    return run.last_date, date.max - (run.first_date - date.min), run.as_of, run.pk


def recency(run: Run) -> tuple[int, int]:
    return run.as_of, run.pk


class MonthRuns:
    """A later stage counts only if it covers the whole month. The early report is put together by day."""

    def __init__(self, month: date, runs: Iterable[Run]) -> None:
        whole = self._whole = month, month_end(month)
        runs = [run for run in runs if run.first_date <= whole[1] and run.last_date >= month]
        self._early = [run for run in runs if run.stage == StageName.SOKUHO and run.published_at]
        self.all = sorted(
            (
                run
                for run in runs
                if (run.first_date, run.last_date) == whole
                or (run.stage == StageName.SOKUHO and whole[0] <= run.first_date <= run.last_date <= whole[1])
            ),
            key=rank,
        )

    def published(self, stage: str) -> list[Run]:
        return [run for run in self.all if run.stage == stage and run.published_at]

    def latest(self, stage: str) -> Run | None:
        return max((run for run in self.all if run.stage == stage), key=recency, default=None)

    def early_report(self) -> Basis | None:
        """Returns the published days of the early report, each from the run that its statements use."""
        if not self._early:
            return None
        first, last = self._whole
        return Basis.latest(
            self._early, area=self._early[0].area, stage=StageName.SOKUHO, first=first, last=last
        )

    def is_overtaken(self, stage: str) -> bool:
        """Returns whether a later stage is published."""
        return any(self.published(later) for later in STAGES[STAGES.index(stage) + 1 :])

    def _replaced_days(self, run: Run) -> list[bool]:
        """Returns for each of a run's days whether a newer published run of the same stage covers it."""
        published = self._early if run.stage == StageName.SOKUHO else self.published(run.stage)
        newer = [other for other in published if recency(other) > recency(run)]
        return [
            any(other.first_date <= day <= other.last_date for other in newer)
            for day in days_between(run.first_date, run.last_date)
        ]

    def is_replaced(self, run: Run) -> bool:
        """Returns whether newer published runs of the same stage cover all of a run's days."""
        return all(self._replaced_days(run))

    def is_superseded(self, run: Run) -> bool:
        return self.is_overtaken(run.stage) or self.is_replaced(run)

    def drafts(self, stage: str) -> Iterator[Run]:
        """Yields the unpublished runs, newest first, of whose days nothing newer has been published."""
        if not self.is_overtaken(stage):
            for run in sorted(self.all, key=recency, reverse=True):
                if run.stage == stage and not run.published_at and not any(self._replaced_days(run)):
                    yield run

    def unpublished(self, stage: str) -> Run | None:
        """Returns the stage's newest run that is being settled, has stopped, or waits for a clerk."""
        return next(self.drafts(stage), None)


def month_runs(area: str, day: date) -> MonthRuns:
    """Returns the runs of the month that a day is in."""
    month = day.replace(day=1)
    return MonthRuns(month, report_runs(area, month, month))
