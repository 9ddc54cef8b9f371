"""Looking at which inputs each delivered day has."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext_noop

from billing.models import Readiness
from billing.queries.day_inputs import look_at_day
from settlement.actors import Progress, no_progress
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules

FIGURES = ("as_of", "unread_points", "estimated_points", "has_rates", "has_prices", "has_final_prices")


def look_at_days(
    area: str, days: Sequence[date], as_of: int, *, extra: RunRules, progress: Progress = no_progress
) -> None:
    if not days:
        return
    markets, rows = Markets(Master(as_of), area, extra=extra), []
    for done, day in enumerate(days):
        progress(gettext_noop("Looking at the inputs"), done, len(days))
        rows.append(look_at_day(markets, day))
    Readiness.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["area", "date"], update_fields=FIGURES
    )


def pass_over_days(area: str, months: Sequence[date], today: date, as_of: int) -> None:
    """Call it when no day is stale, so that the next look has fewer changes to go through."""
    # A later day has a row only if the clock was once ahead, and nobody has checked whether it is stale.
    delivered = Readiness.objects.filter(area=area, date__gte=min(months), date__lt=today)
    delivered.filter(as_of__lt=as_of).update(as_of=as_of)
