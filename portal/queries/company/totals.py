"""A month's totals, as its statements give them."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from portal.queries.company.records import Line
from settlement.models import Run
from settlement.queries.statements import monthly_bases, standing, summaries
from settlement.vocabulary import month_end


def published_in(area: str, month: date) -> QuerySet[Run]:
    runs = Run.objects.filter(area=area, published_at__isnull=False)
    return runs.filter(first_date__lte=month_end(month), last_date__gte=month)


def month_lines(area: str, month: date) -> list[Line]:
    """Returns a line for each stage and account. The stage that a statement opens at comes first."""
    return [
        Line(
            one.basis.stage,
            *one.account,
            one.first_date,
            one.last_date,
            len(one.basis.runs),
            one.amounts,
            one.filled.filled if one.filled else 0,
            one.filled.readings if one.filled else 0,
            one.unconfirmed_kwh,
        )
        for one in summaries(standing(monthly_bases(published_in(area, month), month, month)))
    ]


def standing_lines(lines: Iterable[Line]) -> list[Line]:
    """Returns those of a month's lines that are at the stage which comes first."""
    lines = list(lines)
    return [line for line in lines if line.stage == lines[0].stage]
