"""One area-day's inputs, read as of one change number and handed to the calculation."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import Ints, TooLargeError
from settlement.calc.correction import Corrected, Correction, CorrectionTable, correct_plans, corrections
from settlement.calc.deeming import PlanGroupError
from settlement.calc.filling import LOOK_BACK_DAYS
from settlement.calc.imbalance import EnergyBalanceError, Instructions
from settlement.calc.loaded_plans import LoadedGroupError, LoadedPlans
from settlement.calc.market import Market
from settlement.calc.matching import Confirmed
from settlement.calc.plans import Plans
from settlement.calc.split_supply import Splits
from settlement.formats import layouts
from settlement.formats.records import Layout
from settlement.models import PlanVersion
from settlement.models.series import visible_at
from settlement.problems import Problem, Refused
from settlement.queries.input_kinds import Affects
from settlement.queries.markets import Markets
from settlement.queries.plans import submissions
from settlement.queries.series import Partition, Partitions, Readings
from settlement.queries.sharing import sharing_rules
from settlement.queries.splits import checked_splits

# Raise this when a rule's result changes, so that no stored day is reused.
RULES_VERSION = 2
RULES_DIGITS = 8  # Of a fingerprint, the first so many stand for the version.

SeriesVersions = dict[tuple[str, str], list[int]]  # Change numbers, by kind and partition.
# Stored fingerprints list these partitions by position, so do not edit this. Any other is listed by name.
PLACED_IN_PLANS = (("exchange", ""), ("interconnections", ""))
PLACED_IN_VOLUMES = (("meters", "{area}/final"), ("meters", "{area}/estimate"), ("instructions", ""))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def _fingerprint(*parts: object) -> str:
    return _digest(RULES_VERSION)[:RULES_DIGITS] + _digest(parts)[RULES_DIGITS:]


def _listed(versions: SeriesVersions, area: str, placed: Sequence[tuple[str, str]]) -> list[object]:
    """Lists the versions for hashing, so that a new kind leaves the fingerprints of days without it alone."""
    keys = [(kind, name.format(area=area)) for kind, name in placed]
    return [
        *(versions.get(key, []) for key in keys),
        *sorted(v for v in versions.items() if v[0] not in keys),
    ]


def is_of_current_rules(fingerprint: str) -> bool:
    return fingerprint.startswith(_digest(RULES_VERSION)[:RULES_DIGITS])


class Versions:
    """Finds which versions of the inputs are in force on each day of a span, with one query for each kind."""

    def __init__(self, markets: Markets, first: date, last: date) -> None:
        self._markets = markets
        self.partitions = Partitions(first, last, markets.master.as_of)
        back = first - timedelta(days=LOOK_BACK_DAYS), last - timedelta(days=1)
        self.earlier_partitions = Partitions(*back, markets.master.as_of)  # Those that gaps are filled from.

    @cached_property
    def plan_changes(self) -> dict[date, list[int | None]]:
        """Returns by day the numbers of the changes that brought plans of the market's contracts."""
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
    """One area-day's inputs. Only the master data is read at once, and the rest when it is asked for."""

    def __init__(self, markets: Markets, day: date, versions: Versions | None = None) -> None:
        self.area, self.date, self.master = markets.area, day, markets.master
        self.as_of = markets.master.as_of
        self.market, self._market_digest = markets.on(day)
        self.extra, self.input_kinds = markets.extra, markets.input_kinds
        self._other_master = markets.other_master
        self._versions = versions or Versions(markets, day, day)

    def partition(self, layout: Layout, name: str = "") -> Partition:
        """Returns the day's blocks of one kind of series."""
        return Partition(layout, name, self.date, self.as_of, self._versions.partitions)

    @cached_property
    def readings(self) -> Readings:
        return Readings(self.area, self.date, self.as_of, self._versions.partitions)

    def series_versions(self, *affects: Affects) -> SeriesVersions:
        """Returns the changes behind each of the day's partitions that has blocks, of the kinds given."""
        return {
            (kind.layout.name, name): changes
            for kind in self.input_kinds.values()
            if kind.affects in affects
            for name in kind.partitions_of(self.area)
            if (changes := self.partition(kind.layout, name).identity)
        }

    @cached_property
    def master_digests(self) -> tuple[str, ...]:
        """Returns hashes that are equal on two days if all master data that can alter a volume is equal."""
        other = self._other_master.on(self.date)
        return self._market_digest, self.extra.digest(self.date), *([other] if other else [])

    @cached_property
    def plans_fingerprint(self) -> str:
        """Returns a hash of every input that the correction of the day's plans can depend on."""
        series = _listed(self.series_versions(Affects.PLANS), self.area, PLACED_IN_PLANS)
        return _fingerprint(*self.master_digests, self._versions.plan_changes[self.date], *series)

    @cached_property
    def fingerprint(self) -> str:
        """Returns a hash of every input that the day's volumes can depend on."""
        series = _listed(self.series_versions(Affects.VOLUMES), self.area, PLACED_IN_VOLUMES)
        return _fingerprint(self.plans_fingerprint, series)

    @cached_property
    def sharing_rules(self) -> dict[str, str]:
        return sharing_rules(self.master, self.market, self.date)

    @cached_property
    def earlier_readings(self) -> dict[int, Readings]:
        """Returns the readings that gaps are filled from, by how many days earlier they are."""
        days = {back: self.date - timedelta(days=back) for back in range(1, LOOK_BACK_DAYS + 1)}
        among = self._versions.earlier_partitions
        return {back: Readings(self.area, day, self.as_of, among) for back, day in days.items()}

    @cached_property
    def filled_fingerprint(self) -> str:
        """Returns the fingerprint of the day with its gaps filled, which rests on earlier days too."""
        earlier = [(r.final.identity, r.estimate.identity) for r in self.earlier_readings.values()]
        return _fingerprint(self.fingerprint, "filled", earlier)

    def confirmed(self, market: Market) -> Confirmed:
        """Returns the day's exchange results and interconnection plans, as a market's contracts see them."""
        exchange_keys, exchange_kwh = self.partition(layouts.EXCHANGE).read_all()
        interconnection_keys, interconnection_kwh = self.partition(layouts.INTERCONNECTIONS).read_all()
        return Confirmed.of(
            market,
            exchange_keys=exchange_keys,
            exchange_kwh=exchange_kwh,
            interconnection_keys=interconnection_keys,
            interconnection_kwh=interconnection_kwh,
        )

    @cached_property
    def corrected(self) -> Corrected:
        plans = Plans.in_force(self.market, submissions(self.market.contract_index, self.date, self.as_of))
        with explaining_faults(self.date):
            return correct_plans(self.market, plans, self.confirmed(self.market))

    def correction_table(self) -> CorrectionTable:
        with explaining_faults(self.date):
            extra = CorrectionTable.of(self.market, self.extra.corrections(self.date, self.corrected))
            return corrections(self.corrected).then(extra)

    def corrections(self) -> list[Correction]:
        return self.correction_table().rows(self.market)

    def instructions(self) -> Instructions:
        keys, kwh = self.partition(layouts.INSTRUCTIONS).read_all()
        is_regular = np.fromiter((kind == "regular" for _, kind in keys), dtype=np.bool_)
        balancing, flags = self.partition(layouts.BALANCING_SLOTS, self.area).read_all()
        return Instructions([key[0] for key in keys], is_regular, kwh, [key[0] for key in balancing], flags)

    def splits(self, market: Market) -> Splits:
        """Returns the day's split points, as a market's contracts see them. Raises Refused."""
        keys, kwh = self.partition(layouts.SPLIT_SUPPLY, self.area).read_all()
        sites = {point for _, point in self.extra.sites(self.date, market)} if keys else set()
        return checked_splits(market, self.date, keys, kwh, sites)

    def corrected_lines(self) -> tuple[list[tuple[str, ...]], Ints]:
        """Returns the lines of OCCTO's corrected plans for the day, for `LoadedPlans.of`."""
        keys, kwh = self.partition(layouts.CORRECTED_PLANS, self.area).read_all()
        return [(key[0], *key[2:5]) for key in keys], kwh

    def loaded_plans(self, market: Market) -> LoadedPlans:
        """Returns those plans as a market's contracts see them."""
        return LoadedPlans.of(market, *self.corrected_lines())


@contextmanager
def explaining_faults(day: date) -> Iterator[None]:
    """Turn the calculation's errors into problems that a clerk can act on."""
    try:
        yield
    except LoadedGroupError as error:
        message = gettext_noop(
            "The corrected plan of %(contract)s for %(date)s lists %(group)s, "
            "which is not its group that day."
        )
        raise Refused(
            Problem.of(message, contract=contract, group=group, date=day) for contract, group in error.faults
        ) from error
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
