"""The readings that a day is settled on, with their gaps filled if the run asks for that."""

from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import ABSENT, MISSING, Ints, look_up, positions, sum_by
from settlement.calc.filling import Filled, fill_gaps
from settlement.formats.storage.blocks import pack
from settlement.queries.charges import Account
from settlement.queries.days import DayInputs

WHOLE_AREA = Account("", "")


class DayReadings(NamedTuple):
    wh: Ints  # A row for each of `Market.point_index`.
    estimated_points: int
    filled: Filled | None = None


def day_readings(inputs: DayInputs, *, fills_gaps: bool) -> DayReadings:
    market = inputs.market
    wh, estimated_points = inputs.readings.best(market.point_rows)
    if not fills_gaps or wh.min(initial=0) > MISSING:
        return DayReadings(wh, estimated_points)
    points = market.points

    def earlier(days: int, rows: Ints) -> Ints:
        return inputs.earlier_readings[days].best(positions(points[row] for row in rows.tolist()))[0]

    planned = sum_by(market.link_plant, inputs.corrected.deemed.link_submitted, len(market.plants))
    filled = fill_gaps(readings_wh=wh, planned_kwh=planned, earlier=earlier)
    wh[filled.rows] = filled.wh
    return DayReadings(wh, estimated_points, filled)


def _metered(inputs: DayInputs) -> tuple[list[Account], list[tuple[Ints, Ints]]]:
    """Returns the day's accounts, and lists of pairs of an account and a point that it is settled on.

    A pair whose account is ABSENT stands for nothing.
    """
    market = inputs.market
    accounts = [Account(terms.code, terms.holder) for terms in market.contracts]
    accounts += [Account(*accounts[contract][:2], party) for contract, party in market.members]
    splits, sites = inputs.splits(market), inputs.extra.sites(inputs.date, market)
    everyone = np.arange(len(market.plants) + len(market.supplies))
    supplies = everyone[len(market.plants) :]
    members = np.append(len(market.contracts) + np.arange(len(market.members)), ABSENT)
    return [*accounts, WHOLE_AREA], [
        market.contract_plants,
        (market.supply_contract, supplies),
        (splits.base_contract, len(market.plants) + splits.supply),
        (
            look_up(market.contract_index, (contract for contract, _ in sites)),
            look_up(market.point_index if sites else {}, (point for _, point in sites)),
        ),
        (members[market.supply_member], supplies),
        (np.full_like(everyone, len(accounts)), everyone),
    ]


def packed_point_counts(inputs: DayInputs) -> bytes:
    accounts, pairs = _metered(inputs)
    counts = np.sum(
        [np.bincount(account + 1, minlength=len(accounts) + 1)[1:] for account, _ in pairs], axis=0
    )
    return pack([label for labels in accounts for label in labels], counts[:, np.newaxis])


def packed_filled(inputs: DayInputs, filled: Filled) -> bytes:
    """Packs a row for each account on each filled point: the readings, and then where each came from."""
    accounts, parts = _metered(inputs)
    account, point = np.hstack(parts)
    points, wanted = inputs.market.points, np.isin(point, filled.rows) & (account != ABSENT)
    pairs = zip(account[wanted].tolist(), point[wanted].tolist(), strict=True)
    labels = [label for owner, row in pairs for label in (*accounts[owner], points[row])]
    return pack(labels, np.hstack((filled.wh, filled.source))[np.searchsorted(filled.rows, point[wanted])])
