"""The inputs behind a statement that its diagnosis needs, as each day's run saw them."""

from dataclasses import replace
from datetime import date
from functools import cache
from typing import cast

import numpy as np
from django.core.cache import cache as shared_cache

from settlement.calc.arrays import MISSING, Ints, look_up, positions, sum_by
from settlement.calc.losses import round_to_kwh
from settlement.calc.market import VOLTAGES
from settlement.calc.price_bases import FIT_PRICED, PriceBasis
from settlement.calc.split_supply import base_part
from settlement.formats import layouts
from settlement.formats.reports.statements import Statement, StatementDay
from settlement.models import SupplyPoint
from settlement.queries.bases import Basis
from settlement.queries.chain_metering import points_on
from settlement.queries.charges import Account
from settlement.queries.filled import filled_points
from settlement.queries.fit_prices import FitPrices
from settlement.queries.series import KEY_SEPARATOR, Partition, Readings, day_prices
from settlement.vocabulary import StageName

KEPT_SECONDS = 3600


class DiagnosisInputs:
    def __init__(self, basis: Basis, statement: Statement) -> None:
        self._basis, self._area = basis, basis.area
        self._account = Account(statement.contract, statement.holder, statement.member)
        self._points, self._splits = cache(self._read_points), cache(self._read_splits)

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

    def _read_points(self, as_of: int) -> list[tuple[str, str, date, date | None]]:
        points = SupplyPoint.as_of(as_of).filter(contract=self._account.contract).order_by("supply_point")
        points = points.filter(retailer=self._account.member) if self._account.member else points
        return list(points.values_list("supply_point", "voltage", "valid_from", "valid_to"))

    def _own_points(self, day: date) -> dict[str, str]:
        """Returns the account's supply points with their voltages."""
        points = self._points(self._as_of(day))
        return {code: voltage for code, voltage, first, last in points if first <= day <= (last or day)}

    def _read_splits(self, day: date) -> dict[str, tuple[int, Ints]]:
        """Returns the account's split points, each with its sign and the base supplier's kWh."""
        contract, _, member = self._account
        keys, kwh = Partition(layouts.SPLIT_SUPPLY, self._area, day, self._as_of(day)).read_all()
        splits, supplied = {}, self._own_points(day) if keys else {}
        for (point, base, *_rest), agreed in zip(keys, kwh, strict=True):
            if point in supplied and base != contract:
                splits[point] = -1, agreed
            elif point not in supplied and base == contract and not member:
                splits[point] = 1, agreed
        return splits

    def has_split_point(self, day: date) -> bool:
        return bool(self._splits(day))

    def metered(self, day: date) -> Ints:
        """Returns the account's load before losses, with only its own part of a split point."""
        return round_to_kwh(self.metered_by_voltage(day).sum(axis=0))

    def metered_by_voltage(self, day: date) -> Ints:
        """Returns that load in Wh, with a row for each of VOLTAGES. A large retailer's is slow to add up."""
        run = self._basis.runs[day]
        key = ":".join(map(str, ("metered", run.pk, run.started_at.timestamp(), day, *self._account)))
        return cast(Ints, shared_cache.get_or_set(key, lambda: self._add_up(day), KEPT_SECONDS))

    def _add_up(self, day: date) -> Ints:
        own, splits, as_of = self._own_points(day), self._splits(day), self._as_of(day)
        index = positions(dict.fromkeys((*own, *splits)))
        wh = Readings(self._area, day, as_of).best(index)[0].clip(min=0)
        for row in filled_points(self._basis.days().filter(date=day), self._account):
            if row.point in index:
                wh[index[row.point]] = row.wh
        load = sum_by(look_up(positions(VOLTAGES), own.values()), wh[: len(own)], len(VOLTAGES))
        shared = points_on(day, as_of).filter(supply_point__in=splits)
        for point, voltage in shared.values_list("supply_point", "voltage"):
            sign, agreed = splits[point]
            load[VOLTAGES.index(voltage)] += sign * base_part(reading_wh=wh[index[point]], agreed_kwh=agreed)
        return load
