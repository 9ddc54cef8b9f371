"""One area-day's inputs, read as of one change number and handed to the calculation."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cached_property

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import TooLargeError
from settlement.calc.correction import Corrected, Correction, correct_plans, corrections
from settlement.calc.deeming import PlanGroupError
from settlement.calc.imbalance import EnergyBalanceError, Instructions
from settlement.calc.matching import Confirmed
from settlement.calc.plans import Plans
from settlement.formats import layouts
from settlement.problems import Problem, Refused
from settlement.queries.markets import Markets
from settlement.queries.plans import plan_changes, submissions
from settlement.queries.series import Readings, Shelf

# Raise this when a rule's result changes, so that no stored day is reused.
RULES_VERSION = 1


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr((RULES_VERSION, parts)).encode()).hexdigest()


class DayInputs:
    """Making one reads only which versions count. Their figures are read when asked for."""

    def __init__(self, markets: Markets, day: date) -> None:
        self.area, self.date, self.master = markets.area, day, markets.master
        self.as_of = markets.master.as_of
        self.market, self._market_digest = markets.on(day)
        self.extra = markets.extra
        self._exchange = Shelf(layouts.EXCHANGE, "", day, self.as_of)
        self._interconnections = Shelf(layouts.INTERCONNECTIONS, "", day, self.as_of)

    @cached_property
    def readings(self) -> Readings:
        return Readings(self.area, self.date, self.as_of)

    @cached_property
    def _instructions(self) -> Shelf:
        return Shelf(layouts.INSTRUCTIONS, "", self.date, self.as_of)

    @cached_property
    def plans_fingerprint(self) -> str:
        """Equal fingerprints mean equal corrections."""
        plans = plan_changes(self.market.contract_index, self.date, self.as_of)
        return _fingerprint(
            self._market_digest,
            self.extra.digest(self.date),
            plans,
            self._exchange.identity,
            self._interconnections.identity,
        )

    @cached_property
    def fingerprint(self) -> str:
        """Equal fingerprints mean equal volumes."""
        shelves = (self.readings.final, self.readings.estimate, self._instructions)
        return _fingerprint(self.plans_fingerprint, [shelf.identity for shelf in shelves])

    @cached_property
    def corrected(self) -> Corrected:
        exchange_keys, exchange_kwh = self._exchange.read_all()
        interconnection_keys, interconnection_kwh = self._interconnections.read_all()
        confirmed = Confirmed.of(
            self.market,
            exchange_keys=exchange_keys,
            exchange_kwh=exchange_kwh,
            interconnection_keys=interconnection_keys,
            interconnection_kwh=interconnection_kwh,
        )
        plans = Plans.in_force(self.market, submissions(self.market.contract_index, self.date, self.as_of))
        with explaining_faults(self.date):
            return correct_plans(self.market, plans, confirmed)

    def corrections(self) -> list[Correction]:
        with explaining_faults(self.date):
            return [*corrections(self.corrected), *self.extra.corrections(self.date, self.corrected)]

    def instructions(self) -> Instructions:
        keys, kwh = self._instructions.read_all()
        is_regular = np.fromiter((kind == "regular" for _, kind in keys), dtype=np.bool_)
        return Instructions([group for group, _ in keys], is_regular, kwh)


@contextmanager
def explaining_faults(day: date) -> Iterator[None]:
    """Turn the calculation's errors into problems that a clerk can act on."""
    try:
        yield
    except PlanGroupError as error:
        stray = gettext_noop(
            "The plan of %(contract)s for %(date)s lists %(group)s, which is not its group that day."
        )
        none = gettext_noop("%(contract)s trades on %(date)s, but has no group to carry the energy. Add one.")
        raise Refused(
            Problem.of(stray if group else none, contract=contract, group=group, date=day)
            for contract, group in error.faults
        ) from error
    except EnergyBalanceError as error:
        message = gettext_noop("The area's energy does not balance on %(date)s in slots %(slots)s.")
        raise Refused.because(message, date=day, slots=", ".join(map(str, error.slots))) from error
    except TooLargeError as error:
        message = gettext_noop(
            "The figures for %(date)s are too large to calculate exactly. Check their units."
        )
        raise Refused.because(message, date=day) from error
