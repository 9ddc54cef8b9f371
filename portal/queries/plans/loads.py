"""A demand contract's expected load: its forecast, with members' own figures and without suppression."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecasting.formats.forecasts import Figures
from forecasting.queries.stored import DayForecast
from portal.models.forecasts import Forecast
from settlement.calc.arrays import Ints, zeros
from settlement.calc.plan_edits import line_keys
from settlement.calc.plans import Item, Plan

HOLDER = ""  # In place of a member's code.


@dataclass(frozen=True, eq=False)
class Load:
    """It is divided as `plan` divides its demand, so the editor's lines add up to the position's figure."""

    forecast: DayForecast | None
    plan: Plan
    sent: Mapping[str, Forecast]  # By member.
    suppression: Sequence[tuple[str, Ints]]  # By retailer.
    members: Collection[str] = ()  # Needed only for those that have joined since the forecast was made.

    @cached_property
    def parts(self) -> dict[str, Figures | None]:
        """Returns each retailer's own load. One that has joined since the forecast was made has none."""
        parts: dict[str, Figures | None] = dict.fromkeys((HOLDER, *self.members))
        if made := self.forecast:
            by_party = made.members or {made.holder: made.whole}
            parts |= {HOLDER if party == made.holder else party: one for party, one in by_party.items()}
        return parts

    @cached_property
    def senders(self) -> list[str]:
        return sorted(self.sent.keys() & self.parts.keys())

    @cached_property
    def with_lines(self) -> set[str]:
        """Returns the members that have a demand line, or get one since they have sent their figures."""
        listed = {key.group for key in line_keys(self.plan) if key.item == Item.DEMAND}
        return {*listed, *self.senders}.intersection(self.parts) - {HOLDER}

    def line_of(self, retailer: str) -> str:
        """As when imbalance is shared, all but members' lines are the holder's."""
        return retailer if retailer in self.with_lines else HOLDER

    def _forecast_of(self, retailers: Iterable[str]) -> Ints:
        parts = (part.kwh * part.is_made for code in retailers if (part := self.parts[code]))
        return sum(parts, zeros(1)[0])

    @cached_property
    def suppressed(self) -> dict[str, Ints]:
        """Returns what comes off each line. A member's own figures are taken to allow for it already."""
        planned: dict[str, Ints] = defaultdict(lambda: zeros(1)[0])
        for retailer, kwh in self.suppression:
            if retailer not in self.senders:
                planned[self.line_of(retailer)] += kwh
        return {
            line: np.minimum(kwh, self._forecast_of(one for one in self.parts if self.line_of(one) == line))
            for line, kwh in planned.items()
        }

    @property
    def all_suppressed(self) -> Ints:
        return sum(self.suppressed.values(), zeros(1)[0])

    @property
    def from_members(self) -> Ints:
        """Returns what the figures that members have sent add to the forecast, or take off."""
        return sum((self.sent[member].kwh for member in self.senders), -self._forecast_of(self.senders))
