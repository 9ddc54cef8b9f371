"""Change numbers."""

from django.db.models import Max, QuerySet

from settlement.models import Change
from settlement.models.changes import ChangeKind


def latest_number() -> int:
    """Returns the newest change number. Reading as of it always gives the same answer."""
    return Change.objects.aggregate(latest=Max("number"))["latest"] or 0


def beside_submissions_since(number: int) -> QuerySet[Change]:
    """Returns the later changes, except for participants' submissions, which hold nothing but plans."""
    return Change.objects.filter(number__gt=number).exclude(kind=ChangeKind.SUBMISSION)


def master_changed_since(number: int) -> bool:
    return Change.objects.filter(number__gt=number, touches_master=True).exists()
