"""Keeping the calculated prices and the work list up to date with the inputs."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from pricing.formats.columns import AREAS
from pricing.models import CalculatedDay, Calculation, Finding, FindingState
from pricing.queries.calculator import Calculator
from pricing.queries.checks import input_findings, price_findings
from pricing.queries.days import calculate_figures
from pricing.queries.staleness import calculated_as_of, stale_days
from settlement.actors import Progress, no_progress
from settlement.queries.changes import latest_number

CALCULATING = gettext_noop("Calculating prices")


def catch_up(*, now: datetime, progress: Progress = no_progress) -> list[date]:
    """Calculates the days whose inputs have changed, and returns them. Safe to run twice at once."""
    as_of = latest_number()
    days = stale_days(calculated_as_of(), as_of)
    recalculate(days, as_of=as_of, now=now, progress=progress)
    mark_calculated(as_of)
    return days


def mark_calculated(as_of: int) -> None:
    Calculation.objects.get_or_create()
    Calculation.objects.filter(as_of__lt=as_of).update(as_of=as_of)


def recalculate(days: Sequence[date], *, as_of: int, now: datetime, progress: Progress = no_progress) -> None:
    calculator = Calculator(as_of)
    for done, day in enumerate(days):
        progress(CALCULATING, done, len(days))
        results: list[CalculatedDay] = []
        findings: list[Finding] = []
        for area in AREAS:
            figures, workings = calculate_figures(calculator, area, day)
            findings += input_findings(calculator, area, day)
            if not figures.is_blank:
                results.append(CalculatedDay(area=area, date=day, as_of=as_of, block=figures.pack()))
                findings += price_findings(calculator, area, day, figures, workings.least)
        _store(day, results, findings, as_of=as_of, now=now)


@transaction.atomic
def _store(
    day: date, results: list[CalculatedDay], findings: list[Finding], *, as_of: int, now: datetime
) -> None:
    state, _ = Calculation.objects.select_for_update().get_or_create()
    stored = CalculatedDay.objects.filter(date=day)
    if state.as_of > as_of or stored.filter(as_of__gt=as_of).exists():
        return  # Another worker has been here with later inputs.
    stored.delete()
    CalculatedDay.objects.bulk_create(results)

    new = {(found.area, found.kind, found.subject): found for found in findings}
    gone = []
    for old in Finding.objects.filter(date=day).exclude(state=FindingState.GONE):
        key = old.area, old.kind, old.subject
        if key in new and new[key].figures == old.figures:
            del new[key]
        else:
            old.state, old.gone_at = FindingState.GONE, now
            gone.append(old)
    Finding.objects.bulk_update(gone, ["state", "gone_at"], batch_size=200)
    for found in new.values():
        found.found_at = now
    Finding.objects.bulk_create(new.values())
