"""What a run needs before it can be billed."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from settlement.models import Run, RunDay
from settlement.problems import Problem
from settlement.vocabulary import StageName, days_in_a_row, month_end


def day_ranges(days: Iterable[date]) -> str:
    spans = ([day.isoformat() for day in run] for run in days_in_a_row(sorted(days)))
    return ", ".join(" – ".join(dict.fromkeys((span[0], span[-1]))) for span in spans)


def period_problems(stage: str, first_date: date, last_date: date) -> list[Problem]:
    problems = []
    if stage != StageName.SHUSEIHO:
        problems.append(Problem.of(gettext_noop("Only the corrected report (shuseiho) is billed.")))
    if first_date.day != 1 or last_date != month_end(first_date):
        problems.append(Problem.of(gettext_noop("Billing needs one whole calendar month.")))
    return problems


def billing_problems(run: Run) -> list[Problem]:
    return [*period_problems(run.stage, run.first_date, run.last_date), *input_problems(run.days.all())]


def input_problems(run_days: QuerySet[RunDay]) -> list[Problem]:
    problems = []
    days = list(run_days.values_list("date", "has_final_prices", "result__estimated_points"))
    if preliminary := [day for day, is_final, _ in days if not is_final]:
        message = gettext_noop("Billing needs final prices. There are only preliminary ones on %(days)s.")
        problems.append(Problem.of(message, days=day_ranges(preliminary)))
    if filled := list(run_days.filter(result__filled__isnull=False).values_list("date", flat=True)):
        message = gettext_noop("Filled readings are never billed. This run has some on %(days)s.")
        problems.append(Problem.of(message, days=day_ranges(filled)))
    if estimated := [day for day, _, points in days if points]:
        message = gettext_noop("Billing needs final readings. Some points have only estimates on %(days)s.")
        problems.append(Problem.of(message, days=day_ranges(estimated)))
    return problems
