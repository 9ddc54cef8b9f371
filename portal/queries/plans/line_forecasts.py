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
from forecasting.queries.stored import DayForecast, standing_for
from portal.queries.plans.days import PlanDay
from portal.queries.plans.edits import ONLY_DEMAND
from portal.queries.plans.loads import HOLDER, Load
from portal.queries.plans.suppression import aggregators_of, expected_suppression
from portal.queries.shown import Fact, Shown
from settlement.calc.arrays import MAX_KWH, SLOTS, Flags, Ints, zeros
from settlement.calc.plan_edits import LineKey, line_keys, with_figures, with_lines
from settlement.calc.plans import Item, Plan
from settlement.problems import Refused
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plans import submissions
from settlement.queries.precheck import named_in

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
    suppressed_kwh: int = 0  # Already taken off.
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
    def _load(self) -> Load:
        day, members = self.plan_day, {key.group for key in self.plan_day.roster}
        return Load(self.stored, self.plan, day.sent_forecasts, self._suppression(), members)

    def _suppression(self) -> list[tuple[str, Ints]]:
        if not self.stored:
            return []
        day, as_of = self.plan_day, self.plan_day.master.as_of
        aggregators = aggregators_of(day.master, [day.code])
        master = PartialMaster(as_of, aggregators | named_in([self.plan]))
        others = submissions(aggregators, day.date, as_of) if aggregators else {}
        return list(
            expected_suppression(
                master, day.code, day.date, self.plan, others=others, first_slot=day.first_open_slot
            )
        )

    def _demand_rows(self, plan: Plan, member: str) -> list[int]:
        owners = ((key.item, self._load.line_of(key.group)) for key in line_keys(plan))
        return [row for row, owner in enumerate(owners) if owner == (Item.DEMAND, member)]

    def _line(self, member: str) -> LineForecast:
        name = self.plan_day.roster.get(LineKey(Item.DEMAND, member), member)
        is_open = np.arange(SLOTS) >= self.plan_day.first_open_slot
        if sent := self.plan_day.sent_forecasts.get(member):
            return LineForecast(member, name, LineBasis.SENT, is_open, sent.kwh)
        others = [] if member else sorted(self._load.parts.keys() - self._load.with_lines - {HOLDER})
        parts = [part for code in (member, *others) if (part := self._load.parts[code])]
        # The whole contract's range is narrower than the sum of its retailers'.
        summed = [self.stored.whole] if self.stored and len(parts) == len(self._load.parts) else parts
        is_given = np.all([is_open, *(part.is_made for part in (*parts, *summed))], axis=0)
        if any(self._load.parts[code] is None for code in (member, *others)) or not is_given.any():
            return LineForecast(member, name, LineBasis.NONE, np.zeros(SLOTS, bool), stands_for=others)
        suppressed = self._load.suppressed.get(member, _nothing())
        load = np.sum([(part.kwh, part.low, part.high) for part in summed], axis=0)
        kwh, low, high = np.clip(load - suppressed, 0, MAX_KWH)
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
            suppressed_kwh=int(suppressed[is_given].sum()),
            stands_for=others,
        )

    @cached_property
    def lines(self) -> list[LineForecast]:
        return [self._line(member) for member in (HOLDER, *sorted(self._load.with_lines))]

    @property
    def is_made(self) -> bool:
        return any(line.low is not None for line in self.lines)

    def filled(self) -> Plan:
        """Returns the plan with these figures. Of a retailer's several lines, the first carries them."""
        if not self.is_made:
            raise Refused.because(NO_FORECAST)
        plan, contract = self.plan, self.plan_day.contract
        for line in self.lines:
            rows, own = self._demand_rows(plan, line.member), (HOLDER, contract.party, contract.contract)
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
