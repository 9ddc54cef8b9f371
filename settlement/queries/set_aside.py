"""Reading what was set aside because its point was unknown."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date

from django.db.models import Max, Min
from django.utils.translation import gettext_noop

from settlement.calc.arrays import positions, prefer
from settlement.formats.layouts import METERS
from settlement.models import SeriesBlock
from settlement.queries.series import Partition, Partitions

# It is in no catalogue: no file has this layout, and nothing is settled on it. Each quality is a partition.
SET_ASIDE = replace(METERS, name="set_aside", label=gettext_noop("Readings set aside"))
QUALITIES = ("final", "estimate")


def days_set_aside(first: date, last: date, as_of: int) -> list[date]:
    among = Partitions(first, last, as_of)
    return sorted({day for quality in QUALITIES for day in among.refs(SET_ASIDE, quality)})


def days_holding(points: Collection[str], as_of: int) -> list[date]:
    """Returns the days on which any of these points may have readings set aside."""
    span = SeriesBlock.objects.filter(kind=SET_ASIDE.name).aggregate(first=Min("date"), last=Max("date"))
    return days_set_aside(span["first"], span["last"], as_of) if points and span["first"] else []


def set_aside_days(
    points: Collection[str], days: Collection[date], as_of: int
) -> Iterable[tuple[str, date, int, set[int]]]:
    """Yields each point and day that has readings, with their Wh and the changes that brought them."""
    if not (points and days):
        return
    index, among = positions(points), Partitions(min(days), max(days), as_of)
    for day in days:
        (final, of_final), (estimate, of_estimate) = (
            Partition(SET_ASIDE, quality, day, as_of, among).read_with_changes(index) for quality in QUALITIES
        )
        wh = prefer(final, estimate).clip(min=0).sum(axis=1)
        for point, total, *changes in zip(
            index, wh.tolist(), of_final.tolist(), of_estimate.tolist(), strict=True
        ):
            if any(changes):
                yield point, day, total, set(changes) - {0}
