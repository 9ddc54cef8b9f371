"""What each of a contract's sites is expected to shed."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from negawatt.models import ShedCapacity
from negawatt.queries.groups import holder_on
from negawatt.queries.site_records import site_records
from settlement.calc.arrays import Ints
from settlement.queries.master import Master

FALLBACK_PERCENT = 10  # Of its baseline, for a site of which nothing is known. Our own choice.


class Ground(TextChoices):
    FIGURE = "figure", _("The site's own figure")
    RECORD = "record", _("Past delivery")
    BASELINE = "baseline", _("A tenth of the baseline")


class Ability(NamedTuple):
    ground: Ground = Ground.BASELINE
    wh: int = 0  # In a slot.

    def able_wh(self, baseline_kwh: Ints) -> Ints:
        if self.ground == Ground.BASELINE:
            return baseline_kwh * 10 * FALLBACK_PERCENT
        return np.minimum(baseline_kwh * 1000, self.wh)

    def caps(self, baseline_kwh: Ints) -> Ints:
        """A site's own figure is a limit too, rounded up so that a home can take part."""
        return np.minimum(baseline_kwh, -(-self.wh // 1000)) if self.ground == Ground.FIGURE else baseline_kwh


def shed_figures(master: Master, contract: str) -> dict[str, Decimal]:
    rows = master.by(ShedCapacity, "contract", [contract]).get(contract, ())
    return {row.supply_point: row.shed_kwh for row in rows if row.shed_kwh is not None}


def past_delivery_wh(master: Master, contract: str, day: date) -> dict[str, int]:
    """Returns each site's mean delivery in the slots in which it was asked."""
    records = site_records(contract, holder_on(master, contract, day), before=day, master=master)
    return {site: max(one.delivered_kwh, 0) * 1000 // one.slots for site, one in records.items() if one.slots}


def abilities(master: Master, contract: str, day: date) -> Mapping[str, Ability]:
    """Returns those of the sites that have a figure or a record."""
    known = {site: Ability(Ground.RECORD, wh) for site, wh in past_delivery_wh(master, contract, day).items()}
    figures = shed_figures(master, contract)
    return known | {site: Ability(Ground.FIGURE, int(kwh * 1000)) for site, kwh in figures.items()}
