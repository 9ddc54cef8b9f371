"""What contracts and their members really used, counted as settlement counts metered load."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from forecasting.formats.forecasts import WHOLE
from forecasting.queries.points import Period, Points, holder_on, loss_rates, periods_of, terms_on
from forecasting.queries.splits import Split, splits_by_day
from forecasting.queries.sums import DaySums, Sums
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, ints, look_up, positions, sum_by
from settlement.calc.losses import gross_up
from settlement.calc.market import VOLTAGES
from settlement.calc.split_supply import base_part
from settlement.calc.supplies import Terms
from settlement.queries.master import Master
from settlement.vocabulary import days_between


class Load(NamedTuple):
    kwh: Ints  # With losses. A missing reading counts as 0.
    is_whole: Flags  # Every meter has a reading.
    has_some: Flags


class _Part(NamedTuple):
    terms: Terms
    wh: Ints
    read: Ints  # How many meters.
    meters: int


def actual_loads(
    master: Master, contracts: Collection[str], first: date, last: date
) -> dict[tuple[str, date], dict[str, Load]]:
    """Returns each valid day of settled demand contracts: by member if there are any, and under WHOLE."""
    by_area, loads = defaultdict(list), {}
    for contract in contracts:
        by_area[master.contract_area(contract)].append(contract)
    for area, codes in by_area.items() if first <= last else ():
        points = Points(master, codes, first, last)
        splits = splits_by_day(master.as_of, area, first, last)
        periods = periods_of(master, {point for of_day in splits.values() for point in of_day})
        days = iter(Sums(master.as_of, area, points, first, last))
        coming = next(days, None)
        for offset, day in enumerate(days_between(first, last)):
            sums = coming if coming and coming.date == day else None
            coming = next(days, None) if sums else coming
            holders = {code: holder for code in codes if (holder := holder_on(master, code, day))}
            parts = [*_pools(points, offset, sums), *_bases(splits.get(day, {}), periods, holders, day, sums)]
            parts = [part for part in parts if part.terms.contract in holders]
            for contract, accounts in _accounts(parts, holders, loss_rates(master, area, day)).items():
                loads[contract, day] = accounts
    return loads


def _pools(points: Points, offset: int, sums: DaySums | None) -> Iterator[_Part]:
    nothing = np.zeros(SLOTS, dtype=np.int64)
    for pool, meters in enumerate(points.counts[:, offset].tolist()):
        if meters:
            wh, read = (sums.wh[pool], meters - sums.unread[pool]) if sums else (nothing, nothing)
            yield _Part(points.pools[pool], wh, read, meters)


def _bases(
    splits: Mapping[str, Split],
    periods: Mapping[str, list[Period]],
    holders: Mapping[str, str],
    day: date,
    sums: DaySums | None,
) -> Iterator[_Part]:
    """Moves each base supplier's part from the point's own contract to the base contract's holder."""
    moved = {
        point: own
        for point, (base, _) in splits.items()
        if (own := terms_on(periods[point], day)) and own.contract != base
        if own.contract in holders or base in holders
    }
    if sums:
        sums.follow(sorted(moved))
    for point, own in moved.items():
        base, agreed = splits[point]
        reading = sums.points[point] if sums else np.full(SLOTS, MISSING)
        wh = base_part(reading_wh=np.maximum(reading, 0), agreed_kwh=agreed)
        yield _Part(own, -wh, np.zeros_like(wh), 0)
        read = (reading > MISSING).astype(np.int64)
        yield _Part(Terms(base, holders.get(base, ""), own.voltage), wh, read, 1)


def _accounts(
    parts: list[_Part], holders: Mapping[str, str], rates: Mapping[str, int]
) -> dict[str, dict[str, Load]]:
    owned = [((part.terms.contract, WHOLE), part) for part in parts]
    shared = {terms.contract for terms, *_ in parts if terms.retailer != holders[terms.contract]}
    owned += [(part.terms[:2], part) for part in parts if part.terms.contract in shared]
    keys = [(code, WHOLE) for code in holders] + [(code, holders[code]) for code in shared]
    index = positions(dict.fromkeys([*keys, *sorted(key for key, _ in owned)]))
    owner = look_up(index, (key for key, _ in owned))

    def stacked(rows: Iterator[Ints]) -> Ints:
        return np.array(list(rows), dtype=np.int64).reshape(-1, SLOTS)

    kwh = gross_up(
        wh=stacked(part.wh for _, part in owned),
        owner=owner,
        voltage=look_up(positions(VOLTAGES), (part.terms.voltage for _, part in owned)),
        loss_rates=ints(rates.get(voltage, 0) for voltage in VOLTAGES),
        owners=len(index),
    )
    read = sum_by(owner, stacked(part.read for _, part in owned), len(index))
    meters = sum_by(owner, ints(part.meters for _, part in owned), len(index))[:, np.newaxis]
    # A holder with no point of its own has a load of 0. Without a loss rate there is no load at all.
    has_some = (read > 0) | (meters == 0)
    has_some[: len(holders)] = read[: len(holders)] > 0
    has_some[owner[[part.terms.voltage not in rates for _, part in owned]]] = False
    is_whole = has_some & (read == meters)
    loads: dict[str, dict[str, Load]] = defaultdict(dict)
    for (contract, member), row in index.items():
        loads[contract][member] = Load(kwh[row], is_whole[row], has_some[row])
    return loads
