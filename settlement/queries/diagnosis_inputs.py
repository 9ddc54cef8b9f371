"""The inputs behind a statement that its diagnosis needs, as each day's run saw them."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from settlement.calc.arrays import MISSING, Ints, positions
from settlement.calc.losses import round_to_kwh
from settlement.calc.price_bases import FIT_PRICED, PriceBasis
from settlement.calc.split_supply import base_part
from settlement.formats import layouts
from settlement.formats.reports.statements import Statement, StatementDay
from settlement.queries.bases import Basis
from settlement.queries.chain_metering import points_supplied
from settlement.queries.charges import Account
from settlement.queries.filled import filled_points
from settlement.queries.fit_prices import FitPrices
from settlement.queries.series import KEY_SEPARATOR, Partition, Readings, day_prices
from settlement.vocabulary import StageName


class DiagnosisInputs:
    def __init__(self, basis: Basis, statement: Statement) -> None:
        self._basis, self._area = basis, basis.area
        self._account = Account(statement.contract, statement.holder, statement.member)
        self._supply = cache(self._read_supply)

    def _as_of(self, day: date) -> int:
        return self._basis.runs[day].as_of

    def at_preliminary_prices(self, day: StatementDay) -> StatementDay:
        early = day_prices(self._area, day.date, self._as_of(day.date)).preliminary
        prices = day.basis_prices.copy()
        np.copyto(prices[PriceBasis.IMBALANCE], early, where=early != MISSING)
        return replace(day, basis_prices=prices)

    def at_one_fit_price(self, day: StatementDay, basis: PriceBasis) -> StatementDay:
        """Returns the day with every 特例① group at one of their two prices, where that is loaded."""
        sen, _ = FitPrices(self._area, day.date, day.date, self._as_of(day.date)).read(basis, day.date)
        prices = day.basis_prices.copy()
        for row in FIT_PRICED:
            np.copyto(prices[row], sen, where=sen != MISSING)
        return replace(day, basis_prices=prices)

    def ordered(self, day: date, group: str) -> Ints:
        """Returns the loaded instructions that the stage would subtract outside a balancing slot."""
        kinds = ("regular",) if self._basis.stage == StageName.SOKUHO else ("regular", "emergency")
        keys = positions(f"{group}{KEY_SEPARATOR}{kind}" for kind in kinds)
        kwh: Ints = Partition(layouts.INSTRUCTIONS, "", day, self._as_of(day)).read(keys).sum(axis=0)
        return kwh

    def _read_supply(self, day: date) -> tuple[list[str], dict[str, tuple[int, Ints]]]:
        """Returns the account's own points, and its split ones with their sign and the base's kWh."""
        contract, _, member = self._account
        own = [point.supply_point for point in points_supplied(contract, member, day, self._as_of(day))]
        keys, kwh = Partition(layouts.SPLIT_SUPPLY, self._area, day, self._as_of(day)).read_all()
        splits, supplied = {}, set(own)
        for (point, base, *_rest), agreed in zip(keys, kwh, strict=True):
            if point in supplied and base != contract:
                splits[point] = -1, agreed
            elif point not in supplied and base == contract and not member:
                splits[point] = 1, agreed
        return own, splits

    def has_split_point(self, day: date) -> bool:
        return bool(self._supply(day)[1])

    def metered(self, day: date) -> Ints:
        """Returns the account's load before losses, with only its own part of a split point."""
        own, splits = self._supply(day)
        index = positions(dict.fromkeys((*own, *splits)))
        wh = np.maximum(Readings(self._area, day, self._as_of(day)).best(index)[0], 0)
        for row in filled_points(self._basis.days().filter(date=day), self._account):
            if row.point in index:
                wh[index[row.point]] = row.wh
        load = wh[: len(own)].sum(axis=0)
        for point, (sign, agreed) in splits.items():
            load += sign * base_part(reading_wh=wh[index[point]], agreed_kwh=agreed)
        return round_to_kwh(load)
