"""Adopting calculated prices. They become ordinary loaded prices, which a published file later replaces."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

import numpy as np
from django.db import transaction
from django.utils.translation import gettext_noop

from pricing.queries.adoption import ADOPTION_KEY, Adoptable, adoptable
from pricing.queries.staleness import stale_days
from settlement.actors import Actor
from settlement.calc.money import SIDES
from settlement.formats.layouts import PRICES
from settlement.formats.records import Records
from settlement.models import Change
from settlement.operations.catalogue import SETTLEMENT
from settlement.operations.changes import lock_numbering
from settlement.operations.importing import Import
from settlement.operations.master import OUTSIDE_AREAS
from settlement.outcomes import Outcome
from settlement.problems import Refused
from settlement.queries.changes import latest_number

PRICES_CHANGED = gettext_noop("Prices for these days have changed since you looked. Look again.")


class Adopted(NamedTuple):
    outcome: Outcome
    slot_count: int  # 0 if the same request had been carried out before.


def adopt_prices(
    *,
    area: str,
    first: date,
    last: date,
    status: str,
    as_of: int,
    reason: str,
    actor: Actor,
    now: datetime,
    check: Callable[[Adoptable], None] = lambda found: None,
) -> Adopted:
    """Adopts what `adoptable` gave as of a change number, if it still gives that and `check` lets it pass."""
    if area not in actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=area)
    find = partial(adoptable, area=area, first=first, last=last, status=status, now=now)
    key = f"{ADOPTION_KEY}{area}:{first}:{last}:{status}:{as_of}"
    found = find(as_of=as_of)  # Before the lock, since a year of prices takes long.
    check(found)
    if not found.days:
        raise Refused.because(gettext_noop("There is no calculated price to adopt."))
    records = Records(
        PRICES,
        "",
        rows=[(area, day.date, side, status) for day in found.days for side in SIDES],
        values=np.concatenate([day.prices for day in found.days]),
    )
    with transaction.atomic():
        lock_numbering()
        if earlier := Change.objects.filter(request_key=key).first():
            if earlier.withdrawn_in:
                raise Refused.because(PRICES_CHANGED)
            return Adopted(Outcome.recalled(earlier), 0)
        latest = latest_number()
        if any(first <= day <= last for day in stale_days(as_of, latest)):
            check(current := find(as_of=latest))
            if current.figures != found.figures:
                raise Refused.because(PRICES_CHANGED)
        importing = Import(actor=actor, now=now, catalogue=SETTLEMENT).add_records([records])
        return Adopted(importing.commit(reason=reason, request_key=key), found.slot_count)
