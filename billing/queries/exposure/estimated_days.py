"""Each contract's figures on a day that has plans and no published run. The method is our own choice."""

import hashlib
from datetime import date
from functools import cached_property

import numpy as np

from billing.calc.exposure import REACH_DAYS, DayFigures, group_conduct
from billing.models import Source
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, sum_by
from settlement.calc.correction import Rule, trade_rule
from settlement.calc.filling import NOTHING_FOUND
from settlement.calc.imbalance import Settled, Stage, settle_day
from settlement.calc.market import DEMAND, GENERATION, SUPPRESSION
from settlement.calc.money import split_sides
from settlement.calc.price_bases import FIT_PRICED, PriceBasis, basis_prices, fit_sides, price_by_basis
from settlement.formats import layouts
from settlement.formats.storage.blocks import unpack
from settlement.problems import Refused
from settlement.queries.day_readings import DayReadings, day_readings, packed_filled
from settlement.queries.days import DayInputs, explaining_faults
from settlement.queries.estimates import LatestPrices
from settlement.queries.markets import Markets
from settlement.queries.series import day_prices
from settlement.queries.stake_prices import StakePrices

Sourced = dict[str, tuple[str, DayFigures]]  # By contract.
RECORDS = {Rule.EXCHANGE: layouts.EXCHANGE, Rule.INTERCONNECTION: layouts.INTERCONNECTIONS}


class EstimatedDay:
    """The day as 修正報 would settle it, with stand-ins for the readings and prices that have yet to come."""

    def __init__(self, markets: Markets, day: date) -> None:
        self._inputs = DayInputs(markets, day)
        self._market = self._inputs.market

    def _if_near(self, prices: LatestPrices | None) -> Ints | None:
        return prices.sen if prices and (self._inputs.date - prices.date).days <= REACH_DAYS else None

    @cached_property
    def _sen(self) -> Ints | None:
        """By basis. A slot without a price takes that of the last complete day."""
        where = self._inputs.area, self._inputs.date, self._inputs.as_of
        latest, own = StakePrices(*where), day_prices(*where).best
        if MISSING in own:
            if (earlier := self._if_near(latest.imbalance)) is None:
                return None
            own = np.where(own == MISSING, earlier, own)
        sen = basis_prices(own)
        for basis in FIT_PRICED:
            if basis in self._market.group_basis:
                fit = self._if_near(latest.of(basis))
                sen[basis] = own if fit is None else fit
        return sen

    @property
    def stamp(self) -> str:
        prices = b"" if self._sen is None else self._sen.tobytes()
        return hashlib.sha256(self._inputs.filled_fingerprint.encode() + prices).hexdigest()

    def _awaits_records(self) -> bool:
        """Until any result of the exchange is loaded, matching would take all its trades away."""
        trades = self._inputs.corrected.trades
        partners = np.unique(trades.partner[trades.submitted.any(axis=1)]).tolist()
        rules = {trade_rule(self._market, trades.partners[partner]) for partner in partners}
        return any(not self._inputs.partition(RECORDS[rule]).refs for rule in rules & RECORDS.keys())

    def _settle(self, readings: DayReadings) -> Settled:
        inputs = self._inputs
        return settle_day(
            corrected=inputs.corrected,
            readings_wh=readings.wh,
            instructions=inputs.instructions(),
            stage=Stage.KAKUHO if self._awaits_records() else Stage.SHUSEIHO,
            extra=inputs.extra.volumes(inputs.date, inputs.corrected, readings.wh),
            splits=inputs.splits(self._market),
            loaded=inputs.loaded_plans(self._market),
        )

    def _gaps(self, readings: DayReadings) -> tuple[Flags, Flags]:
        """Returns by contract whether a reading is missing, and whether no earlier one could stand in."""
        has_gap, is_unread = np.zeros((2, len(self._market.contracts)), dtype=np.bool_)
        if readings.filled:
            labels, values = unpack(packed_filled(self._inputs, readings.filled))
            nothing = (values[:, SLOTS:] == NOTHING_FOUND).any(axis=1).tolist()
            for contract, found_nothing in zip(labels[::4], nothing, strict=True):
                if (row := self._market.contract_index.get(contract)) is not None:
                    has_gap[row] = True
                    is_unread[row] |= found_nothing
        return has_gap, is_unread

    def _figures(self, sen: Ints) -> Sourced:
        market, count = self._market, len(self._market.contracts)
        readings = day_readings(self._inputs, fills_gaps=True)
        settled, (has_gap, is_unread) = self._settle(readings), self._gaps(readings)
        owner, is_demand = settled.group_contract, market.is_kind(DEMAND)
        by_plans = has_gap & (is_unread | ~is_demand)

        # Where nothing is read, the plan stands for what happened, and so does any instruction.
        actual = settled.actual.copy()
        planned = by_plans[owner] & is_demand[owner]
        actual[planned] = np.maximum(actual, settled.submitted)[planned]
        planned = by_plans[owner] & market.is_kind(SUPPRESSION)[owner]
        actual[planned] = settled.submitted[planned]
        deviation = (actual - settled.plan) * np.where(is_demand[owner], -1, 1)[:, np.newaxis]
        as_planned = has_gap[owner, np.newaxis] & (actual == settled.submitted)
        imbalance = deviation - np.where(as_planned, 0, settled.instruction)

        amounts, _ = price_by_basis(
            sides_kwh=split_sides(imbalance=imbalance, owner=owner, owners=count),
            fit=fit_sides(imbalance=imbalance, owner=owner, basis=market.group_basis),
            prices_sen=sen,
        )
        kwh = group_conduct(plan=settled.plan, actual=actual, imbalance=imbalance, is_demand=is_demand[owner])
        kwh[np.flatnonzero(market.group_basis != PriceBasis.IMBALANCE)] = 0
        rows = np.hstack((amounts, np.zeros_like(amounts[:, :1]), sum_by(owner, kwh, count)))

        has_plan = np.isin(np.arange(count), self._inputs.corrected.plans.sheet_contract)
        is_blank = ~has_plan & (is_unread | (has_gap & market.is_kind(GENERATION)))
        sources = np.select((by_plans, has_gap), (Source.PLANS, Source.EARLIER_READINGS), Source.READINGS)
        return {
            market.contracts[row].code: (str(sources[row]), DayFigures(*rows[row].tolist()))
            for row in np.flatnonzero(~is_blank & ~market.is_external).tolist()
        }

    def figures(self) -> Sourced:
        """Leaves out a contract of which nothing is known, and all if the day cannot be worked out."""
        market = self._market
        if self._sen is None or MISSING in market.loss_rates[market.supply_voltage]:
            return {}
        try:
            with explaining_faults(self._inputs.date):
                return self._figures(self._sen)
        except Refused:
            return {}
