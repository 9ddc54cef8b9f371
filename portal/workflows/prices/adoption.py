"""Putting calculated prices into use where none is published."""

from datetime import date, datetime

from portal.queries.prices.adoption import shown_adoption
from portal.queries.prices.periods import check_period
from portal.workflows.guards.stale import refuse_if_stale
from pricing.operations.adoption import Adopted, adopt_prices
from pricing.queries.adoption import Adoptable
from settlement.actors import Actor
from settlement.queries.changes import latest_number

MAX_REASON_LENGTH = 200


def adopt_calculated_prices(
    *,
    area: str,
    first: date,
    last: date,
    status: str,
    as_of: int | None = None,
    version: str | None = None,
    reason: str,
    actor: Actor,
    now: datetime,
) -> Adopted:
    """Adopts the prices that the clerk saw, in a version or as of a change. The new change is its record."""
    check_period(first, last)

    def check(found: Adoptable) -> None:
        refuse_if_stale(shown_adoption(found, area=area, first=first, last=last), version)

    return adopt_prices(
        area=area,
        first=first,
        last=last,
        status=status,
        as_of=latest_number() if as_of is None or version else min(as_of, latest_number()),
        reason=reason,
        actor=actor,
        now=now,
        check=check,
    )
