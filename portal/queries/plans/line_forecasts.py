"""The computed forecast as a demand plan's lines, and the plan with those figures in its open slots."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from forecasting.calc.model import Basis
from forecasting.formats.forecasts import Figures
from forecasting.queries.stored import DayForecast, standing_for
from negawatt.queries.trade_types import trade_type_on
from negawatt.vocabulary import TradeType
from portal.queries.plans.days import PlanDay
from portal.queries.plans.edits import ONLY_DEMAND
from portal.queries.plans.suppression import aggregators_of, planned_suppression, sales_to_aggregators
from portal.queries.shown import Fact, Shown
from settlement.calc.arrays import MAX_KWH, SLOTS, Flags, Ints, zeros
from settlement.calc.plan_edits import LineKey, line_keys, with_figures, with_lines
from settlement.calc.plans import Item, Plan
from settlement.problems import Refused
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plans import submissions
from settlement.queries.precheck import named_in

HOLDER = ""  # In place of a member's code.
NO_FORECAST = gettext_noop(
    "There is no computed forecast for this day. One is made from the contract's readings, "
    "for today and the next two days."
)


class LineBasis(TextChoices):
    ENOUGH = "enough", _("From the readings")
    SHORT = "short", _("Too few recent readings")
    NONE = "none", _("No forecast, so left as it is")
    SENT = "sent", _("The member's own figures")


def _nothing() -> Ints:
    row: Ints = zeros(1)[0]
    return row


@dataclass(frozen=True, eq=False)
class LineForecast:
    """What one retailer's demand line would be set to, in the slots where `is_given`."""

    member: str
    name: str
    basis: LineBasis
    is_given: Flags
    kwh: Ints = field(default_factory=_nothing)
    low: Ints | None = None
    high: Ints | None = None
    history_days: int | None = None
    unread_points: int = 0
    suppressed_kwh: int = 0  # Taken off: what the plan sells to an aggregator, and events of type 1-1.
    stands_for: Sequence[str] = ()  # Members that have no line of their own.

    @property
    def total_kwh(self) -> int | None:
        return int(self.kwh[self.is_given].sum()) if self.is_given.any() else None

    def given(self, kwh: Ints | None) -> list[int | None]:
        if kwh is None:
            return [None] * SLOTS
        return [one if is_given else None for one, is_given in zip(kwh.tolist(), self.is_given, strict=True)]


@dataclass(frozen=True, eq=False)
class PlanForecast:
    """A day's forecast, divided as `plan` divides its demand. Only for the holder's staff."""

    plan_day: PlanDay
    plan: Plan

    def __post_init__(self) -> None:
        if not self.plan_day.is_demand:
            raise Refused.because(ONLY_DEMAND)

    @cached_property
    def stored(self) -> DayForecast | None:
        day = self.plan_day
        found = standing_for(day.code, day.date, at=day.now)
        return found if found and found.holder == day.contract.party else None

    @property
    def made_at(self) -> datetime | None:
        return self.stored.made_at if self.stored else None

    @property
    def read_until(self) -> datetime | None:
        return self.stored.read_until() if self.stored else None

    @cached_property
    def _parts(self) -> dict[str, Figures | None]:
        """Returns each retailer's own load. One that has joined since the forecast was made has none."""
        parts: dict[str, Figures | None] = dict.fromkeys(key.group for key in self.plan_day.roster)
        if stored := self.stored:
            by_party = stored.members or {stored.holder: stored.whole}
            parts |= {HOLDER if party == stored.holder else party: one for party, one in by_party.items()}
        return parts

    @cached_property
    def _with_lines(self) -> set[str]:
        """Returns the members that have a demand line, or get one since they have sent their figures."""
        listed = {key.group for key in line_keys(self.plan) if key.item == Item.DEMAND}
        return {*listed, *self.plan_day.sent_forecasts}.intersection(self._parts) - {HOLDER}

    def _rows(self, plan: Plan, member: str, item: Item) -> list[int]:
        """Returns a retailer's lines. As when imbalance is shared, all but members' are the holder's."""
        owners = (
            (key.item, key.group if key.group in self._with_lines else HOLDER) for key in line_keys(plan)
        )
        return [row for row, owner in enumerate(owners) if owner == (item, member)]

    @cached_property
    def _sales_to_aggregators(self) -> list[int]:
        master = PartialMaster(self.plan_day.master.as_of, named_in([self.plan]))
        return sales_to_aggregators(self.plan, master, self.plan_day.date)

    @cached_property
    def _own_events(self) -> list[tuple[str, Ints]]:
        """Returns by line the suppression of type 1-1, for which there is no sale."""
        code, day, master = self.plan_day.code, self.plan_day.date, self.plan_day.master
        aggregators = aggregators_of(master, [code])
        master = PartialMaster(master.as_of, aggregators)
        own = {
            one
            for one in aggregators
            if master.contract_on(one, day) and trade_type_on(master, one, day) == TradeType.OWN_CUSTOMERS
        }
        return [
            (retailer if retailer in self._with_lines else HOLDER, kwh)
            for submitted in (submissions(own, day, master.as_of).values() if own else ())
            for retailer, kwh in planned_suppression(master, code, day, submitted)
        ]

    def _line(self, member: str) -> LineForecast:
        name = self.plan_day.roster.get(LineKey(Item.DEMAND, member), member)
        is_open = np.arange(SLOTS) >= self.plan_day.first_open_slot
        if sent := self.plan_day.sent_forecasts.get(member):
            return LineForecast(member, name, LineBasis.SENT, is_open, sent.kwh)
        others = [] if member else sorted(self._parts.keys() - self._with_lines - {HOLDER})
        parts = [part for code in (member, *others) if (part := self._parts[code])]
        # The whole contract's range is narrower than the sum of its retailers'.
        summed = [self.stored.whole] if self.stored and len(parts) == len(self._parts) else parts
        is_given = np.all([is_open, *(part.is_made for part in (*parts, *summed))], axis=0)
        if any(self._parts[code] is None for code in (member, *others)) or not is_given.any():
            return LineForecast(member, name, LineBasis.NONE, np.zeros(SLOTS, bool), stands_for=others)
        sales = self._rows(self.plan, member, Item.SALE)
        sold = self.plan.kwh[[row for row in sales if row in self._sales_to_aggregators]].sum(axis=0)
        sold += sum(kwh for owner, kwh in self._own_events if owner == member)
        load = np.sum([(part.kwh, part.low, part.high) for part in summed], axis=0)
        kwh, low, high = np.clip(load - sold, 0, MAX_KWH)
        short = [part.history_days for part in (*parts, *summed) if part.basis == Basis.SHORT]
        return LineForecast(
            member,
            name,
            LineBasis.SHORT if short else LineBasis.ENOUGH,
            is_given,
            kwh,
            low,
            high,
            history_days=min(short) if short else max(part.history_days for part in parts),
            unread_points=sum(part.unread_points for part in summed),
            suppressed_kwh=int(np.minimum(load[0], sold)[is_given].sum()),
            stands_for=others,
        )

    @cached_property
    def lines(self) -> list[LineForecast]:
        return [self._line(member) for member in (HOLDER, *sorted(self._with_lines))]

    @property
    def is_made(self) -> bool:
        return any(line.low is not None for line in self.lines)

    def filled(self) -> Plan:
        """Returns the plan with these figures. Of a retailer's several lines, the first carries them."""
        if not self.is_made:
            raise Refused.because(NO_FORECAST)
        plan, contract = self.plan, self.plan_day.contract
        for line in self.lines:
            rows, own = (
                self._rows(plan, line.member, Item.DEMAND),
                (HOLDER, contract.party, contract.contract),
            )
            carriers = [row for row in rows if line.member or plan.labels[3 * row] in own]
            if not carriers and (line.total_kwh or line.basis == LineBasis.SENT):
                plan, carriers = with_lines(plan, [LineKey(Item.DEMAND, line.member)]), [len(plan.kwh)]
            kwh = plan.kwh.copy()
            kwh[rows] *= ~line.is_given
            kwh[carriers[:1]] += line.kwh * line.is_given
            plan = with_figures(plan, kwh)
        return plan


def shown_forecast(forecast: PlanForecast) -> Shown:
    stored, sent = forecast.stored, forecast.plan_day.sent_forecasts.values()
    total = (
        gettext("%(kwh)s kWh in the day") % {"kwh": f"{int(stored.whole.kwh.sum()):,}"} if stored else None
    )
    facts = [
        Fact(gettext_noop("Computed forecast"), stored and stored.id, total),
        Fact(gettext_noop("Demand forecast"), sorted(one.pk for one in sent), ""),
    ]
    return Shown(str(forecast.plan_day), facts)
