"""Where a plan belongs among the day's others: in the order of arrival, whatever order they are stored in."""

from collections import defaultdict
from collections.abc import Collection
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import QuerySet

from settlement.models import PlanVersion
from settlement.models.series import BY_ARRIVAL
from settlement.queries.compiled import CompiledQuery
from settlement.queries.master import FEW

CLOCK_SKEW = timedelta(seconds=2)  # By which another server's clock may be ahead of this one's.


class Overtaking(NamedTuple):
    """The plans for one contract and day that arrived after a given one, and were stored before it."""

    ahead_of: int  # Its place, as `PlanVersion` keeps it.
    changes: set[int]
    stands: bool  # Not all of them have been withdrawn.


def _stored(contracts: Collection[str], first: date, last: date, as_of: int) -> QuerySet[PlanVersion]:
    """Without any contracts, it has those of all."""
    stored = PlanVersion.with_repeats.filter(change__number__lte=as_of, date__range=(first, last))
    return stored.filter(contract__in=contracts) if contracts else stored


def _received(after: datetime, until: datetime, *stored: Any) -> QuerySet[PlanVersion, tuple[Any, ...]]:
    meanwhile = _stored(*stored).filter(change__received_at__gt=after, change__received_at__lte=until)
    return meanwhile.values_list("contract", "date")


_MOMENTS = (datetime(year, 1, 1, tzinfo=UTC) for year in (2000, 2001))
_RECEIVED = CompiledQuery(_received, *_MOMENTS, ["code"], date.min, date.max, 1)


def overtakings(
    keys: Collection[tuple[str, date]], *, arrived: datetime, present: datetime, as_of: int
) -> dict[tuple[str, date], Overtaking]:
    """Returns, by contract and day, what overtook plans that have waited from `arrived` to the present.

    A time of receipt that is still to come was read from a clock that was fast. That plan is in the past.
    """
    contracts, days = {contract for contract, _ in keys}, {day for _, day in keys}
    scope = contracts if len(contracts) <= FEW else (), min(days), max(days), as_of
    until = present + CLOCK_SKEW
    if not (contested := set(_RECEIVED.rows(arrived, until, *scope)).intersection(keys)):
        return {}

    columns = ("change__number", "change__received_at", "change__withdrawn_in", "ahead_of")
    rows = _stored(*scope).filter(date__in={day for _, day in contested}).order_by(*BY_ARRIVAL)
    by_plan = defaultdict(list)
    for contract, day, *version in rows.values_list("contract", "date", *columns):
        by_plan[contract, day].append(version)
    found = {}
    for key in contested:
        changes, stands = set(), False
        for number, received_at, withdrawn_in, ahead_of in reversed(by_plan[key]):
            if not arrived < received_at <= until:
                break
            changes.add(number)
            stands = stands or withdrawn_in is None
            found[key] = Overtaking(ahead_of or number, changes, stands)
    return found
