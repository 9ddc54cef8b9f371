"""Reading stored comparisons."""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_lazy as _

from settlement.calc.amounts import Amounts
from settlement.calc.arrays import Ints
from settlement.calc.causes import Cause
from settlement.calc.waterfall import KINDS, STATES
from settlement.formats.storage.blocks import unpack
from settlement.models import Comparison, ContractComparison
from settlement.queries.bases import Basis
from settlement.queries.charges import DayAmount

CAUSE_LABELS = {
    Cause.PERIOD: _("Days covered"),
    Cause.READINGS: _("Meter readings changed"),
    Cause.INSTRUCTIONS: _("Instructions changed"),
    Cause.TRADES: _("Trades matched"),
    Cause.OWN_PLAN: _("Own plan corrected"),
    Cause.OTHER_PLAN: _("Another buyer's plan corrected"),
    Cause.MASTER: _("Master data changed"),
    Cause.PRICE: _("Price changed"),
}


class Waterfall(NamedTuple):
    """`before` and all the `parts` add up to `after`, in each of the six figures."""

    contract: str
    party: str
    before: Amounts
    parts: dict[Cause, Amounts]  # Every cause, in order.
    after: Amounts

    @classmethod
    def total(cls, falls: Sequence["Waterfall"]) -> "Waterfall":
        parts = {cause: Amounts.total(fall.parts[cause] for fall in falls) for cause in Cause}
        return cls(
            "", "", Amounts.total(f.before for f in falls), parts, Amounts.total(f.after for f in falls)
        )

    @property
    def change(self) -> Amounts:
        return Amounts.total(self.parts.values())


def comparison_key(before: Basis, after: Basis) -> str:
    return hashlib.sha256(repr([sorted(b.run_ids.items()) for b in (before, after)]).encode()).hexdigest()


def find_comparison(before: Basis, after: Basis) -> Comparison | None:
    return Comparison.objects.filter(key=comparison_key(before, after)).first()


def waterfall_of(row: ContractComparison) -> Waterfall:
    states = unpack(row.totals).values
    parts = dict(zip(Cause, map(Amounts.of, np.diff(states, axis=0).tolist()), strict=True))
    before, after = map(Amounts.of, states[[0, -1]].tolist())
    return Waterfall(row.contract, row.party, before, parts, after)


def waterfalls(comparison: Comparison) -> list[Waterfall]:
    """Returns a waterfall for each contract and holder that either side has."""
    return list(map(waterfall_of, comparison.contracts.defer("days").order_by("contract", "party")))


def changes_by_day(row: ContractComparison) -> dict[date, dict[Cause, DayAmount]]:
    """Returns the unrounded changes, for only the days and causes that changed something."""
    dates, values = unpack(row.days)
    days = {
        date.fromisoformat(day): {
            cause: DayAmount(*amount) for cause, amount in zip(Cause, amounts, strict=True) if any(amount)
        }
        for day, amounts in zip(dates, values.reshape(-1, len(Cause), 4).tolist(), strict=True)
    }
    return {day: causes for day, causes in days.items() if causes}


class AreaWaterfall(NamedTuple):
    """The area's net imbalance in kWh, a surplus being positive. Columns are `KINDS` of contract."""

    dates: list[date]
    states: Ints  # Shaped (dates, states, kinds).

    @property
    def before(self) -> list[int]:
        return list(self.states[:, 0].sum(axis=0).tolist())

    @property
    def after(self) -> list[int]:
        return list(self.states[:, -1].sum(axis=0).tolist())

    @property
    def parts(self) -> dict[Cause, list[int]]:
        return dict(zip(Cause, np.diff(self.states.sum(axis=0), axis=0).tolist(), strict=True))


def area_waterfall(comparison: Comparison) -> AreaWaterfall:
    dates, values = unpack(comparison.days)
    return AreaWaterfall(list(map(date.fromisoformat, dates)), values.reshape(-1, STATES, len(KINDS)))
