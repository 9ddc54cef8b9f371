"""Which area-days' lists of events are out of date."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from negawatt.models import Event, EventCheck, SuppressionGroup
from negawatt.parameters import FAR_PERCENT, HISTORY_DAYS, SETTINGS
from settlement.formats.layouts import METERS
from settlement.models import Contract, Parameter, PlanCheck, PlanVersion, SeriesBlock

AreaDay = tuple[str, date]


def stale_days(first: date = date.min) -> list[AreaDay]:
    """Returns the area-days from `first` on whose plans have changed, or whose baselines may have."""
    in_groups = Contract.objects.filter(contract__in=SuppressionGroup.objects.values("contract"))
    areas = dict(in_groups.values_list("contract", "area"))
    same_day = {"area": OuterRef("area"), "date": OuterRef("date")}
    replanned = PlanCheck.objects.filter(area__in=set(areas.values()), date__gte=first).exclude(
        Exists(EventCheck.objects.filter(**same_day, fingerprint=OuterRef("fingerprint")))
    )
    with_events = EventCheck.objects.filter(Exists(Event.objects.filter(**same_day)), date__gte=first)
    return sorted({*replanned.values_list("area", "date"), *_with_new_history(list(with_events), areas)})


def _with_new_history(checks: list[EventCheck], areas: dict[str, str]) -> Iterator[AreaDay]:
    """Yields the days listed before a change to earlier readings or events, or to how those are used."""
    if not checks:
        return
    history = Parameter.in_force().filter(parameter=HISTORY_DAYS.name).aggregate(most=Max("value"))["most"]
    # The hours before an early event reach one day further back.
    reach = [timedelta(days=days) for days in range(int(history or 0) + 2)]
    oldest, first = min(check.as_of for check in checks), min(check.date for check in checks) - reach[-1]
    changed: dict[AreaDay, int] = defaultdict(int)
    readings = SeriesBlock.objects.filter(kind=METERS.name, date__gte=first)
    for shelf, day, number in _last_changes(readings, "shelf", oldest):
        key = shelf.partition("/")[0], day
        changed[key] = max(changed[key], number)
    plans = PlanVersion.objects.filter(contract__in=areas, date__gte=first)
    for contract, day, number in _last_changes(plans, "contract", oldest):
        changed[areas[contract], day] = max(changed[areas[contract], day], number)
    rules = list(_rule_changes(oldest, areas))
    for check in checks:
        numbers = [changed.get((check.area, check.date - days), 0) for days in reach]
        numbers += [number for area, day, number in rules if area in ("", check.area) and day <= check.date]
        if max(numbers) > check.as_of:
            yield check.area, check.date


def _last_changes(
    rows: QuerySet[SeriesBlock] | QuerySet[PlanVersion], owner: str, after: int
) -> Iterator[tuple[str, date, int]]:
    """Yields, by owner and day, the last change after a number in which rows came or were withdrawn."""
    newer = Q(change__number__gt=after) | Q(change__withdrawn_in__gt=after) | Q(since__gt=after)
    last = [Max(column) for column in ("change__number", "change__withdrawn_in", "since")]
    for name, day, *numbers in rows.filter(newer).values_list(owner, "date").annotate(*last):
        yield name, day, max(number or 0 for number in numbers)


def _rule_changes(after: int, areas: dict[str, str]) -> Iterator[tuple[str, date, int]]:
    """Yields the area, first day and change number of each newer baseline parameter or group setting."""
    newer = Q(since__gt=after) | Q(until__gt=after)
    for row in Parameter.objects.filter(newer, parameter__in=[one.name for one in (*SETTINGS, FAR_PERCENT)]):
        yield row.area, row.valid_from, row.until or row.since
    for group in SuppressionGroup.objects.filter(newer, contract__in=areas):
        yield areas[group.contract], group.first_date, group.until or group.since
