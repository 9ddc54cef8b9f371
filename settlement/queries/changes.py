"""Change numbers."""

from django.db.models import QuerySet

from settlement.models import Change
from settlement.models.changes import ChangeKind
from settlement.queries.compiled import CompiledQuery

_LATEST = CompiledQuery(
    lambda: Change.objects.filter(number__isnull=False).order_by("-number").values_list("number")[:1]
)


def latest_number() -> int:
    """Returns the newest change number. Reading as of it always gives the same answer."""
    return max((number for (number,) in _LATEST.rows()), default=0)


def beside_submissions_since(number: int) -> QuerySet[Change]:
    """Returns the later changes, except for participants' submissions, which hold nothing but plans."""
    return Change.objects.filter(number__gt=number).exclude(kind=ChangeKind.SUBMISSION)


def master_changed_since(number: int) -> bool:
    return Change.objects.filter(number__gt=number, touches_master=True).exists()
