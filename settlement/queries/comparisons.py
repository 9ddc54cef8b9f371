"""Reading stored comparisons."""

import hashlib
from collections.abc import Sequence
from datetime import date
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_lazy as _

from settlement.calc.amounts import Amounts
from settlement.calc.arrays import Ints
from settlement.calc.causes import Cause
from settlement.calc.waterfall import KINDS
from settlement.formats.storage.blocks import unpack
from settlement.models import Comparison, ContractComparison
from settlement.queries.bases import Basis
from settlement.queries.charges import Account, DayAmount

CAUSE_LABELS = {
    Cause.PERIOD: _("Days covered"),
    Cause.READINGS: _("Meter readings changed"),
    Cause.FILLED: _("Filled readings changed"),
    Cause.SPLIT: _("Split supply changed"),
    Cause.INSTRUCTIONS: _("Instructions changed"),
    Cause.BALANCING: _("Balancing slots changed"),
    Cause.TRADES: _("Trades matched"),
    Cause.OWN_PLAN: _("Own plan corrected"),
    Cause.OTHER_PLAN: _("Another buyer's plan corrected"),
    Cause.CORRECTED_PLAN: _("Own plan corrected by OCCTO"),
    Cause.OTHER_CORRECTED_PLAN: _("Another buyer's plan corrected by OCCTO"),
    Cause.MASTER: _("Master data changed"),
    Cause.SCHEME: _("FIT scheme changed"),
    Cause.PRICE: _("Price changed"),
    Cause.FIT_PRICE: _("Spot price or avoidable cost changed"),
}
# A block's labels end with its causes. Those that version 0.1.0 stored name none, and have these.
FIRST_CAUSES = ("period", "readings", "instructions", "trades", "own_plan", "other_plan", "master", "price")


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
    def account(self) -> Account:
        return Account(self.contract, self.party)

    @property
    def change(self) -> Amounts:
        return Amounts.total(self.parts.values())


def comparison_key(before: Basis, after: Basis) -> str:
    return hashlib.sha256(repr([sorted(b.run_ids.items()) for b in (before, after)]).encode()).hexdigest()


def find_comparison(before: Basis, after: Basis) -> Comparison | None:
    return Comparison.objects.filter(key=comparison_key(before, after)).first()


def _causes(labels: Sequence[str]) -> list[Cause]:
    return list(map(Cause, labels or FIRST_CAUSES))


def _state_rows(labels: Sequence[str]) -> list[int]:
    """Returns the stored state that stands for each of today's. A cause not stored changes nothing."""
    stored = _causes(labels)
    return list(accumulate((cause in stored for cause in Cause), initial=0))


def waterfall_of(row: ContractComparison) -> Waterfall:
    causes, states = unpack(row.totals)
    states = states[_state_rows(causes)]
    parts = dict(zip(Cause, map(Amounts.of, np.diff(states, axis=0).tolist()), strict=True))
    before, after = map(Amounts.of, states[[0, -1]].tolist())
    return Waterfall(row.contract, row.party, before, parts, after)


def waterfalls(comparison: Comparison) -> list[Waterfall]:
    """Returns a waterfall for each contract and holder that either side has."""
    return list(map(waterfall_of, comparison.contracts.defer("days").order_by("contract", "party")))


def changes_by_day(row: ContractComparison) -> dict[date, dict[Cause, DayAmount]]:
    """Returns the unrounded changes, for only the days and causes that changed something."""
    labels, values = unpack(row.days)
    dates, stored = labels[: len(values)], _causes(labels[len(values) :])
    days = {
        date.fromisoformat(day): {
            cause: DayAmount(*amount) for cause, amount in zip(stored, amounts, strict=True) if any(amount)
        }
        for day, amounts in zip(dates, values.reshape(-1, len(stored), 4).tolist(), strict=True)
    }
    return {day: causes for day, causes in days.items() if causes}


class AreaWaterfall(NamedTuple):
    """The area's net imbalance in kWh, billed or not, a surplus being positive. Columns are `KINDS`."""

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
    labels, values = unpack(comparison.days)
    days = len(values)
    states = values.reshape(days, -1, len(KINDS))[:, _state_rows(labels[days:])]
    return AreaWaterfall(list(map(date.fromisoformat, labels[:days])), states)
