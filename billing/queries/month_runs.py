"""The runs that make up a month's reports."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from settlement.models import Run, RunDay
from settlement.models.runs import RunState
from settlement.vocabulary import StageName, month_end

STAGES = list(StageName.values)


def report_runs(area: str, first_month: date, last_month: date) -> QuerySet[Run]:
    return Run.objects.filter(
        area=area, is_trial=False, first_date__gte=first_month, last_date__lte=month_end(last_month)
    )


def final_run_ids(runs: QuerySet[Run]) -> set[int]:
    """The corrected reports that rest on final prices and final readings alone."""
    unfinished = Q(has_final_prices=False) | Q(result__estimated_points__gt=0)
    provisional = Exists(RunDay.objects.filter(unfinished, run=OuterRef("pk")))
    complete = runs.filter(~provisional, stage=StageName.SHUSEIHO, state=RunState.COMPLETE)
    return set(complete.values_list("pk", flat=True))


def rank(run: Run) -> tuple[date, date, int, int]:
    """Orders a stage's runs by their last day, then by their length, and then by how new their inputs are."""
    return run.last_date, date.max - (run.first_date - date.min), run.as_of, run.pk


class MonthRuns:
    """A later stage counts only if it covers the whole month. The early report grows day by day."""

    def __init__(self, month: date, runs: Iterable[Run]) -> None:
        whole = month, month_end(month)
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
        return next((run for run in reversed(self.all) if run.stage == stage), None)

    def is_overtaken(self, stage: str) -> bool:
        """Returns whether a later stage is published."""
        return any(self.published(later) for later in STAGES[STAGES.index(stage) + 1 :])

    def is_replaced(self, run: Run) -> bool:
        """Returns whether a newer published run of the same stage covers all of a run's days."""
        return any(
            other.first_date <= run.first_date
            and run.last_date <= other.last_date
            and (other.as_of, other.pk) > (run.as_of, run.pk)
            for other in self.published(run.stage)
        )

    def is_superseded(self, run: Run) -> bool:
        return self.is_overtaken(run.stage) or self.is_replaced(run)

    def unpublished(self, stage: str) -> Run | None:
        """The stage's latest run, if it is being settled, has stopped, or waits for a clerk."""
        latest = self.latest(stage)
        return None if latest is None or latest.published_at or self.is_overtaken(stage) else latest

    def before(self, run: Run) -> Run | None:
        """What participants last saw, to compare a run with."""
        earlier = [found for stage in STAGES[: STAGES.index(run.stage)] for found in self.published(stage)]
        earlier += [found for found in self.published(run.stage) if rank(found) < rank(run)]
        return earlier[-1] if earlier else None


def month_runs(area: str, day: date) -> MonthRuns:
    """Returns the runs of the month that a day is in."""
    month = day.replace(day=1)
    return MonthRuns(month, report_runs(area, month, month))
