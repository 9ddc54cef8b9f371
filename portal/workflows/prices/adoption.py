"""Putting calculated prices into use where none is published."""

from datetime import date, datetime

from portal.queries.prices.periods import check_period
from pricing.operations.adoption import adopt_prices
from settlement.actors import Actor
from settlement.outcomes import Outcome
from settlement.queries.changes import latest_number

MAX_REASON_LENGTH = 200


def adopt_calculated_prices(
    *, area: str, first: date, last: date, status: str, as_of: int, reason: str, actor: Actor, now: datetime
) -> Outcome:
    """Adopts the prices that the clerk saw as of a change number. The new change is its record."""
    check_period(first, last)
    return adopt_prices(
        area=area,
        first=first,
        last=last,
        status=status,
        as_of=min(as_of, latest_number()),
        reason=reason,
        actor=actor,
        now=now,
    )
