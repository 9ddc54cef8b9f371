"""Change numbers."""

from django.db.models import Max

from settlement.models import Change


def latest_number() -> int:
    """Returns the newest change number. Reading as of it always gives the same answer."""
    return Change.objects.aggregate(latest=Max("number"))["latest"] or 0


def master_changed_since(number: int) -> bool:
    return Change.objects.filter(number__gt=number, touches_master=True).exists()
