"""Change numbers."""

from datetime import date

from django.db.models import Q, QuerySet

from settlement.models import Change, PlanVersion, SeriesBlock
from settlement.models.changes import ChangeKind
from settlement.queries.compiled import CompiledQuery

_LATEST = CompiledQuery(
    lambda: Change.objects.filter(number__isnull=False).order_by("-number").values_list("number")[:1]
)


def latest_number() -> int:
    """Returns the newest change number. Reading as of it always gives the same answer."""
    return max((number for (number,) in _LATEST.rows()), default=0)


_BY_KEY = CompiledQuery(lambda key: Change.objects.filter(request_key=key).values_list("pk"), "key")


def made_by_request(key: str) -> Change | None:
    """Returns the change that a request with this key has made."""
    return next((Change.objects.get(pk=pk) for (pk,) in _BY_KEY.rows(key)), None)


def beside_submissions_since(number: int) -> QuerySet[Change]:
    """Returns the later changes, except for participants' submissions, which hold nothing but plans."""
    return Change.objects.filter(number__gt=number).exclude(kind=ChangeKind.SUBMISSION)


def master_changed_since(number: int) -> bool:
    return Change.objects.filter(number__gt=number, touches_master=True).exists()


def latest_master_number() -> int:
    edits = Change.objects.filter(number__isnull=False, touches_master=True).order_by("-number")
    return edits.values_list("number", flat=True).first() or 0


def made_or_withdrawn(since: int, as_of: int) -> QuerySet[Change]:
    """Returns the changes that came, or were withdrawn, after `since` and up to `as_of`."""
    span = since + 1, as_of
    return Change.objects.filter(Q(number__range=span) | Q(withdrawn_in__range=span))


def first_day_sent(since: int) -> date:
    """Returns the first day whose plans or series have changed after a change, or `date.max`."""
    as_of = latest_number()
    changes = made_or_withdrawn(since, as_of)
    # Not MIN(date), for which a database may walk the dates' index from the beginning of history.
    blocks, plans = SeriesBlock.objects.values_list("date"), PlanVersion.with_repeats.values_list("date")
    days = blocks.filter(change__in=changes).union(
        blocks.filter(since__range=(since + 1, as_of)), plans.filter(change__in=changes)
    )
    return min((day for (day,) in days), default=date.max)
