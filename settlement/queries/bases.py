"""Chooses the run whose figures count for each date: one run, or the latest published ones of a stage."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from django.db.models import Q, QuerySet

from settlement.models import Run, RunDay
from settlement.vocabulary import days_between


@dataclass(frozen=True)
class Basis:
    area: str
    stage: str
    runs: Mapping[date, Run]  # In date order.

    @classmethod
    def of_run(cls, run: Run) -> "Basis":
        return cls(run.area, run.stage, dict.fromkeys(days_between(run.first_date, run.last_date), run))

    @classmethod
    def latest(cls, runs: Iterable[Run], *, area: str, stage: str, first: date, last: date) -> "Basis":
        """Returns, for each date, the published run with the newest inputs.

        A run that was held back, and published after a newer one, does not bring old figures back.
        """
        by_date: dict[date, Run] = {}
        for run in sorted(runs, key=lambda run: (run.as_of, run.pk)):
            if run.published_at and (run.area, run.stage) == (area, stage):
                by_date |= dict.fromkeys(
                    days_between(max(first, run.first_date), min(last, run.last_date)), run
                )
        return cls(area, stage, dict(sorted(by_date.items())))

    @classmethod
    def published(cls, *, area: str, stage: str, first: date, last: date) -> "Basis":
        runs = Run.objects.filter(area=area, stage=stage, first_date__lte=last, last_date__gte=first)
        return cls.latest(runs, area=area, stage=stage, first=first, last=last)

    @property
    def first_date(self) -> date:
        return min(self.runs)

    @property
    def last_date(self) -> date:
        return max(self.runs)

    @property
    def newest(self) -> Run:
        return max(self.runs.values(), key=lambda run: (run.as_of, run.pk))

    @property
    def whole_run(self) -> Run | None:
        """Returns the run, if the basis is all the days of one run and no others."""
        run = self.newest
        return run if self == Basis.of_run(run) else None

    @property
    def run_ids(self) -> dict[str, int]:
        return {day.isoformat(): run.pk for day, run in self.runs.items()}

    def days(self) -> QuerySet[RunDay]:
        return days_of([self])


def days_of(bases: Iterable[Basis]) -> QuerySet[RunDay]:
    """Returns the bases' days in date order, asking for whole runs together: a year has hundreds of them."""
    dates: dict[Run, list[date]] = {}
    for basis in bases:
        for run, days in groupby(basis.runs, basis.runs.__getitem__):
            dates.setdefault(run, []).extend(days)
    whole = {run for run, days in dates.items() if len(set(days)) > (run.last_date - run.first_date).days}
    wanted = Q(run__in=whole)
    for run in dates.keys() - whole:
        wanted |= Q(run=run, date__in=dates[run])
    return RunDay.objects.filter(wanted).order_by("date")
