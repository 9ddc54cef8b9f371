"""What the accounts add to exposure."""

from collections.abc import Collection
from datetime import date

from django.db.models import Q

from billing.models import Entry, EntryKind
from billing.queries.accounts.balances import standings


def unpaid_by_party(area: str, today: date, parties: Collection[str] | None) -> dict[str, int]:
    """Returns each balance. A bill that is dated ahead counts too, since its month counts as billed."""
    chosen = Q(area=area) if parties is None else Q(area=area, party__in=parties)
    unpaid = dict(standings(today).filter(chosen).values_list("party", "balance_yen"))
    ahead = Entry.objects.filter(chosen, kind=EntryKind.DOCUMENT, day__gt=today)
    for party, yen in ahead.values_list("party", "yen"):
        unpaid[party] = unpaid.get(party, 0) + yen
    return unpaid


def latest_entry() -> int:
    return Entry.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
