"""One area-day's inputs, read as of one change number and handed to the calculation."""

import hashlib
from collections import defaultdict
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
from settlement.formats.records import Layout
from settlement.models import PlanVersion
from settlement.models.changes import visible_at
from settlement.problems import Problem, Refused
from settlement.queries.markets import Markets
from settlement.queries.plans import submissions
from settlement.queries.series import Partition, Partitions, Readings

# Raise this when a rule's result changes, so that no stored day is reused.
RULES_VERSION = 2
RULES_DIGITS = 8  # Of a fingerprint, the first so many stand for the version.


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def _fingerprint(*parts: object) -> str:
    return _digest(RULES_VERSION)[:RULES_DIGITS] + _digest(parts)[RULES_DIGITS:]


def is_of_current_rules(fingerprint: str) -> bool:
    return fingerprint.startswith(_digest(RULES_VERSION)[:RULES_DIGITS])


class Versions:
    """Which inputs count on each day of a span. Its days share the queries that find out."""

    def __init__(self, markets: Markets, first: date, last: date) -> None:
        self._markets = markets
        self.partitions = Partitions(first, last, markets.master.as_of)

    @cached_property
    def plan_changes(self) -> dict[date, list[int | None]]:
        """The changes that brought plans of the market's contracts."""
        versions = PlanVersion.objects.filter(
            visible_at(self.partitions.as_of),
            date__range=(self.partitions.first, self.partitions.last),
            contract__in=self._markets.contract_codes,
        )
        changes = defaultdict(list)
        for day, number in sorted(versions.values_list("date", "change__number").distinct()):
            changes[day].append(number)
        return changes


class DayInputs:
    """Making one reads only the master data. Versions and their figures are read when asked for."""

    def __init__(self, markets: Markets, day: date, versions: Versions | None = None) -> None:
        self.area, self.date, self.master = markets.area, day, markets.master
        self.as_of = markets.master.as_of
        self.market, self._market_digest = markets.on(day)
        self.extra = markets.extra
        self._versions = versions or Versions(markets, day, day)

    def _partition(self, layout: Layout) -> Partition:
        return Partition(layout, "", self.date, self.as_of, self._versions.partitions)

    @cached_property
    def readings(self) -> Readings:
        return Readings(self.area, self.date, self.as_of, self._versions.partitions)

    @cached_property
    def plans_fingerprint(self) -> str:
        """Equal fingerprints mean equal corrections."""
        return _fingerprint(
            self._market_digest,
            self.extra.digest(self.date),
            self._versions.plan_changes[self.date],
            self._partition(layouts.EXCHANGE).identity,
            self._partition(layouts.INTERCONNECTIONS).identity,
        )

    @cached_property
    def fingerprint(self) -> str:
        """Equal fingerprints mean equal volumes."""
        partitions = (self.readings.final, self.readings.estimate, self._partition(layouts.INSTRUCTIONS))
        return _fingerprint(self.plans_fingerprint, [partition.identity for partition in partitions])

    @cached_property
    def corrected(self) -> Corrected:
        exchange_keys, exchange_kwh = self._partition(layouts.EXCHANGE).read_all()
        interconnection_keys, interconnection_kwh = self._partition(layouts.INTERCONNECTIONS).read_all()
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
        keys, kwh = self._partition(layouts.INSTRUCTIONS).read_all()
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
