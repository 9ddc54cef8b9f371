"""Adopting calculated prices. They become ordinary loaded prices, which a published file later replaces."""

from datetime import date, datetime

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_noop

from pricing.queries.adoption import ADOPTION_KEY, adoptable
from settlement.actors import Actor
from settlement.calc.money import SIDES
from settlement.formats.layouts import PRICES
from settlement.formats.records import Records
from settlement.models import SeriesBlock
from settlement.operations.catalogue import SETTLEMENT
from settlement.operations.importing import Import
from settlement.operations.master import OUTSIDE_AREAS
from settlement.outcomes import Outcome
from settlement.problems import Refused

PRICES_CHANGED = gettext_noop("Prices for these days have changed since you looked. Look again.")


def adopt_prices(
    *, area: str, first: date, last: date, status: str, as_of: int, reason: str, actor: Actor, now: datetime
) -> Outcome:
    """Adopts what `adoptable` gave as of that change number, so the clerk gets the figures that they saw."""
    if area not in actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=area)
    found = adoptable(area=area, first=first, last=last, status=status, as_of=as_of, now=now)
    if not found.days:
        raise Refused.because(gettext_noop("There is no calculated price to adopt."))
    records = Records(
        PRICES,
        "",
        rows=[(area, day.date, side, status) for day in found.days for side in SIDES],
        values=np.concatenate([day.prices for day in found.days]),
    )
    importing = Import(actor=actor, now=now, catalogue=SETTLEMENT).add_records([records])
    with transaction.atomic():
        key = f"{ADOPTION_KEY}{area}:{first}:{last}:{status}:{as_of}"
        outcome = importing.commit(reason=reason, request_key=key)
        # Publishing holds the numbering lock until this transaction ends, so nothing can slip in between.
        since = SeriesBlock.objects.filter(Q(change__number__gt=as_of) | Q(change__withdrawn_in__gt=as_of))
        rivals = since.filter(kind=PRICES.name, shelf=area, date__in=[day.date for day in found.days])
        if outcome.change is None or rivals.exclude(change=outcome.change).exists():
            raise Refused.because(PRICES_CHANGED)
    return outcome
