"""One contract's day, slot by slot: what is expected against what is traded, and what the gap may cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import pgettext_lazy

from forecasting.queries.stored import DayForecast
from portal.queries.plans.loads import Load
from portal.queries.position.prices import LikelyPrice, LikelyPrices
from portal.queries.position.trades import Traded
from settlement.calc.arrays import SLOTS, Flags, Ints
from settlement.calc.money import SEN_PER_YEN
from settlement.calc.price_bases import PriceBasis
from settlement.models import Contract
from settlement.vocabulary import SLOT_LENGTH, ContractKind


class Side(TextChoices):
    BUY = "buy", pgettext_lazy("trade to make", "Buy")
    SELL = "sell", pgettext_lazy("trade to make", "Sell")


class Expectation(TextChoices):
    FORECAST = "forecast", pgettext_lazy("expected from", "Forecast")
    PLAN = "plan", pgettext_lazy("expected from", "Plan")


class Expected(NamedTuple):
    source: Expectation
    kwh: int
    low_kwh: int | None = None
    high_kwh: int | None = None


class SlotPosition(NamedTuple):
    slot: int  # Counted from 1.
    gate_closure: datetime
    is_open: bool
    expected: Expected | None
    bought_kwh: int
    sold_kwh: int
    gap_kwh: int | None  # A surplus is positive.
    unbilled_kwh: int  # The part of the gap that falls on 特例③ groups, or on balancing ones.
    side: Side | None  # The trade that closes the gap, if one can and should be made.
    prices: Sequence[LikelyPrice]  # One for each basis that the gap falls on. None at all if one is lacking.
    yen: int | None  # Paid for a shortage, received for a surplus.
    reserve: int | None  # The forecast margin, in hundredths of a percent.

    @property
    def size_kwh(self) -> int:
        return abs(self.gap_kwh or 0)


class SideSum(NamedTuple):
    """A day's open slots on one side."""

    slots: int
    kwh: int
    yen: int | None  # None unless each of them has a price.


@dataclass(frozen=True, eq=False)
class DayPosition:
    contract: Contract
    date: date
    first_slot: int  # The first that is open, counted from 0.
    first_gate: datetime  # Of the day's first slot.
    traded: Traded
    load: Load | None
    prices: LikelyPrices

    @property
    def code(self) -> str:
        return self.contract.contract

    @property
    def forecast(self) -> DayForecast | None:
        return self.load.forecast if self.load else None

    @cached_property
    def _expected(self) -> list[Expected | None]:
        traded = self.traded
        if traded.problems:
            return [None] * SLOTS
        # An aggregator without a plan has no event, whereas nothing is known of unplanned output or load.
        is_known = traded.has_plan | (self.contract.kind == ContractKind.SUPPRESSION)
        planned = zip(traded.planned.tolist(), is_known.tolist(), strict=True)
        expected = [Expected(Expectation.PLAN, kwh) if known else None for kwh, known in planned]
        if (load := self.load) and load.forecast:
            whole, change = load.forecast.whole, load.from_members - load.all_suppressed
            figures = np.maximum(np.stack((whole.kwh, whole.low, whole.high)) + change, 0).T.tolist()
            for slot in np.flatnonzero(whole.is_made).tolist():
                expected[slot] = Expected(Expectation.FORECAST, *figures[slot])
        return expected

    def _gaps(self) -> Ints:
        """Suppression reaches an aggregator as a purchase from the retailer, so it is not counted again."""
        sign = {ContractKind.GENERATION.value: 1, ContractKind.DEMAND.value: -1}.get(self.contract.kind, 0)
        expected = np.array([one.kwh if one else 0 for one in self._expected], dtype=np.int64)
        gaps: Ints = self.traded.bought - self.traded.sold + sign * expected
        return gaps

    def _by_basis(self, gaps: Ints) -> list[dict[PriceBasis, int]]:
        if not self.traded.mix:
            return [{PriceBasis.IMBALANCE: kwh} if kwh else {} for kwh in gaps.tolist()]
        sides = self.traded.mix.sides(gaps)
        by_slot = (sides[:, 1] - sides[:, 0]).T.tolist()
        return [{PriceBasis(basis): kwh for basis, kwh in enumerate(parts) if kwh} for parts in by_slot]

    def _priced(self, slot: int, parts: dict[PriceBasis, int]) -> tuple[list[LikelyPrice], int | None]:
        prices, sen = [], 0
        for basis, kwh in parts.items():
            if (price := self.prices.of(basis, int(kwh > 0), slot)) is None:
                return [], None
            prices.append(price)
            sen += kwh * price.sen
        return prices, abs(sen) // SEN_PER_YEN

    @cached_property
    def slots(self) -> list[SlotPosition]:
        gaps, slots = self._gaps(), []
        columns = (figures.tolist() for figures in (self.traded.bought, self.traded.sold, gaps))
        rows = zip(self._expected, self._by_basis(gaps), *columns, strict=True)
        for slot, (expected, parts, bought, sold, gap) in enumerate(rows):
            is_open, unbilled = slot >= self.first_slot, abs(parts.pop(PriceBasis.UNPRICED, 0))
            is_live = is_open and expected is not None
            prices, yen = self._priced(slot, parts) if is_live else ([], None)
            slots.append(
                SlotPosition(
                    slot=slot + 1,
                    gate_closure=self.first_gate + slot * SLOT_LENGTH,
                    is_open=is_open,
                    expected=expected,
                    bought_kwh=bought,
                    sold_kwh=sold,
                    gap_kwh=gap if expected else None,
                    unbilled_kwh=unbilled if expected else 0,
                    side=(Side.SELL if gap > 0 else Side.BUY) if is_live and gap and parts else None,
                    prices=prices,
                    yen=yen,
                    reserve=self.prices.margins[slot] if is_open else None,
                )
            )
        return slots

    @property
    def open_slots(self) -> list[SlotPosition]:
        return self.slots[self.first_slot :]

    @property
    def to_trade(self) -> list[SlotPosition]:
        return [slot for slot in self.open_slots if slot.side]

    def _sum(self, side: Side) -> SideSum:
        slots = [slot for slot in self.open_slots if slot.side == side]
        amounts = [slot.yen for slot in slots if slot.yen is not None]
        kwh = sum(slot.size_kwh for slot in slots)
        return SideSum(len(slots), kwh, sum(amounts) if len(amounts) == len(slots) else None)

    @cached_property
    def shortage(self) -> SideSum:
        return self._sum(Side.BUY)

    @cached_property
    def surplus(self) -> SideSum:
        return self._sum(Side.SELL)

    def _open_among(self, flags: Flags) -> list[int]:
        return [slot + 1 for slot in np.flatnonzero(flags).tolist() if slot >= self.first_slot]

    @property
    def lacks_plan(self) -> bool:
        is_due = self.contract.kind != ContractKind.SUPPRESSION or bool(self.to_trade)
        return is_due and not self.traded.problems and bool(self._open_among(~self.traded.has_plan))

    @property
    def exchange_differs_in(self) -> list[int]:
        return self._open_among(self.traded.differs_from_exchange)

    @property
    def counterparty_differs_in(self) -> list[int]:
        return self._open_among(self.traded.differs_from_counterparty)

    @property
    def unconfirmed_kwh(self) -> int:
        return int(self.traded.unconfirmed[self.first_slot :].sum())

    @property
    def unbilled_kwh(self) -> int:
        return sum(slot.unbilled_kwh for slot in self.open_slots)

    def _while_forecast(self, load: Load, kwh: Ints) -> int:
        return int((kwh * load.forecast.whole.is_made)[self.first_slot :].sum()) if load.forecast else 0

    @property
    def suppressed_kwh(self) -> int:
        return self._while_forecast(self.load, self.load.all_suppressed) if self.load else 0

    @property
    def from_members_kwh(self) -> int:
        return self._while_forecast(self.load, self.load.from_members) if self.load else 0

    def above(self, threshold_yen: int | None) -> list[SlotPosition]:
        """Returns the open slots whose likely amount passes a threshold."""
        if threshold_yen is None:
            return []
        return [slot for slot in self.to_trade if slot.yen is not None and slot.yen > threshold_yen]
