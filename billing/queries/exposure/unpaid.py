"""What the accounts add to exposure."""

from collections.abc import Collection
from datetime import date

from billing.models import Entry
from billing.queries.accounts.balances import standings


def unpaid_by_party(area: str, today: date, parties: Collection[str] | None) -> dict[str, int]:
    rows = standings(today).filter(area=area)
    return dict(
        (rows if parties is None else rows.filter(party__in=parties)).values_list("party", "balance_yen")
    )


def latest_entry() -> int:
    return Entry.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
