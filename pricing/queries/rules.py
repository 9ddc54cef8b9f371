"""The parameters in force for an area on a day, as integers."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from math import floor
from typing import NamedTuple

from django.utils.translation import gettext_noop

from pricing import parameters
from pricing.calc.scarcity import ScarcityCurve
from pricing.queries.gaps import Gap
from pricing.sources import RETAILER
from settlement.models import Parameter
from settlement.parameters import Definition
from settlement.queries.master import Master
from settlement.vocabulary import Area

NO_VALUE = gettext_noop("The parameter %(name)s has no value: %(when)s. Enter it with its source.")
BAD_CURVE = gettext_noop(
    "The scarcity curve's margins must rise from scarcity_c_percent through scarcity_d_percent to "
    "scarcity_zero_percent, and D may not exceed C: %(when)s."
)
BAD_ISLAND_CURVE = gettext_noop(
    "Okinawa's curve must rise from okinawa_c_mw through okinawa_d_mw to okinawa_zero_mw, and D may not "
    "exceed C: %(when)s."
)
NOT_BY_PERCENT = gettext_noop("Okinawa's scarcity price does not follow from a percentage: %(when)s.")
KW_PER_HUNDREDTH_MW = 10


class LackingError(Exception):
    """A step cannot be taken for any slot of the day."""

    def __init__(self, *gaps: Gap) -> None:
        super().__init__(gaps)
        self.gaps = list(gaps)


class Used(NamedTuple):
    definition: Definition
    value: Decimal
    valid_from: date
    source: str


def row_in_force(master: Master, definition: Definition, area: str, day: date) -> Parameter | None:
    """An area's row hides those for every area, unless it is one of the unconfirmed K and L that we ship."""
    row = master.find_parameter(definition, area, day)
    if row and row.source == RETAILER:
        for_every_area = master.find_parameter(definition, "", day)
        if for_every_area and row.change.kind == "defaults":
            return for_every_area
    return row


class Rules:
    """Remembers what it was asked for, so that an explanation can cite it. `trial` values come first."""

    def __init__(self, master: Master, area: str, day: date, trial: Mapping[str, Decimal]) -> None:
        self.master, self.area, self.day, self.trial = master, area, day, trial
        self.used: dict[str, Used] = {}
        self._found: dict[str, int | None] = {}

    def on(self, day: date) -> "Rules":
        return Rules(self.master, self.area, day, self.trial)

    def find(self, definition: Definition) -> int | None:
        if definition.name not in self._found:
            self._found[definition.name] = self._look_up(definition)
        return self._found[definition.name]

    def _look_up(self, definition: Definition) -> int | None:
        name = definition.name
        if name in self.trial:
            value = self.trial[name]
        elif row := row_in_force(self.master, definition, self.area, self.day):
            value, self.used[name] = row.value, Used(definition, row.value, row.valid_from, row.source)
        else:
            return None
        return floor(value * 100 + Decimal("0.5")) if name in parameters.IN_HUNDREDTHS else int(value)

    def need(self, *definitions: Definition) -> list[int]:
        """Raises LackingError, naming each that has no value."""
        values = {definition.name: self.find(definition) for definition in definitions}
        if unknown := [name for name, value in values.items() if value is None]:
            raise LackingError(*(Gap(NO_VALUE, f"{name} ({self.area})", self.day) for name in unknown))
        return [value for value in values.values() if value is not None]

    def one(self, definition: Definition) -> int:
        return self.need(definition)[0]

    def curve(self) -> ScarcityCurve:
        """Over a margin in percent, which Okinawa's is not."""
        if self.area == Area.OKINAWA:
            raise LackingError(Gap(NOT_BY_PERCENT, "", self.day))
        p = parameters
        curve = ScarcityCurve(*self.need(p.ZERO_PERCENT, p.D_PERCENT, p.C_PERCENT, p.D_YEN, p.C_YEN))
        return self._checked(curve, BAD_CURVE)

    def island_curve(self) -> ScarcityCurve:
        """Over supply less demand in kW."""
        *points, d_sen, c_sen = self.need(*parameters.OKINAWA_CURVE, parameters.D_YEN, parameters.C_YEN)
        zero_kw, d_kw, c_kw = (point * KW_PER_HUNDREDTH_MW for point in points)
        return self._checked(ScarcityCurve(zero_kw, d_kw, c_kw, d_sen, c_sen), BAD_ISLAND_CURVE)

    def _checked(self, curve: ScarcityCurve, message: str) -> ScarcityCurve:
        if not (curve.c_margin < curve.d_margin < curve.zero_margin and curve.d_sen <= curve.c_sen):
            raise LackingError(Gap(message, "", self.day))
        return curve
