"""The readings that a day is settled on, with their gaps filled if the run asks for that."""

from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import ABSENT, MISSING, SLOTS, Ints, look_up, positions, run_starts, sum_by
from settlement.calc.filling import Filled, fill_gaps
from settlement.calc.market import Market
from settlement.formats.storage.blocks import pack
from settlement.problems import Refused
from settlement.queries.charges import Account
from settlement.queries.days import DayInputs

WHOLE_AREA = Account("", "")
TOO_MANY_GAPS = gettext_noop("Over %(subject)s points lack readings for %(days)s, which is too many to fill.")


class DayReadings(NamedTuple):
    wh: Ints  # A row for each of `Market.point_index`.
    estimated_points: int
    filled: Filled | None = None


def _rows_with_gaps(wh: Ints) -> Ints:
    """Looks at the flat array, which is several times quicker than looking at each row."""
    rows = np.flatnonzero(wh == MISSING) // SLOTS
    return rows[run_starts(rows)]


def day_readings(inputs: DayInputs, *, fills_gaps: bool, most_filled: int | None = None) -> DayReadings:
    """Raises Refused if more points than `most_filled` would be filled."""
    market = inputs.market
    wh, estimated_points = inputs.readings.best(market.point_rows)
    if not fills_gaps or not len(gaps := _rows_with_gaps(wh)):
        return DayReadings(wh, estimated_points)
    if most_filled is not None and len(gaps) > most_filled:
        raise Refused.because(TOO_MANY_GAPS, subject=f"{most_filled:,}", days=inputs.date)
    points = market.points

    def earlier(days: int, rows: Ints) -> Ints:
        return inputs.earlier_readings[days].best(positions(points[row] for row in gaps[rows].tolist()))[0]

    planned = sum_by(market.link_plant, inputs.corrected.deemed.link_submitted, len(market.plants))
    filled = fill_gaps(readings_wh=wh[gaps], planned_kwh=planned[gaps[gaps < len(planned)]], earlier=earlier)
    wh[gaps] = filled.wh
    return DayReadings(wh, estimated_points, filled._replace(rows=gaps))


def _accounts(market: Market) -> tuple[list[Account], Ints]:
    """Returns the day's accounts, and the member's of each of `Supplies.terms`, or ABSENT."""
    accounts = [Account(terms.code, terms.holder) for terms in market.contracts]
    accounts += [Account(*accounts[contract][:2], party) for contract, party in market.members]
    member = np.where(market.terms_member == ABSENT, ABSENT, len(market.contracts) + market.terms_member)
    return [*accounts, WHOLE_AREA], member


def _others_points(inputs: DayInputs) -> Ints:
    """Returns contracts, and below them the split points and sites that they are settled on too."""
    market = inputs.market
    splits, sites = inputs.splits(market), inputs.extra.sites(inputs.date, market)
    of_sites = (
        look_up(market.contract_index, (contract for contract, _ in sites)),
        look_up(market.point_index if sites else {}, (point for _, point in sites)),
    )
    return np.hstack(((splits.base_contract, len(market.plants) + splits.supply), of_sites))


def packed_point_counts(inputs: DayInputs) -> bytes:
    market = inputs.market
    accounts, member = _accounts(market)
    counts = np.bincount(
        np.append(market.contract_plants[0], _others_points(inputs)[0]), minlength=len(accounts)
    )
    counts += sum(sum_by(of, market.supplies.counts, len(accounts)) for of in (market.terms_contract, member))
    counts[-1] = len(market.plants) + len(market.supplies)
    return pack([label for labels in accounts for label in labels], counts[:, np.newaxis])


def packed_filled(inputs: DayInputs, filled: Filled) -> bytes:
    """Packs a row for each account on each filled point: the readings, and then where each came from."""
    market, supplies = inputs.market, filled.rows[filled.rows >= len(inputs.market.plants)]
    (accounts, member), terms = _accounts(market), market.supplies.row_terms[supplies - len(market.plants)]
    account, point = np.hstack(
        (
            market.contract_plants,
            (market.terms_contract[terms], supplies),
            _others_points(inputs),
            (member[terms], supplies),
            (np.full_like(filled.rows, len(accounts) - 1), filled.rows),
        )
    )
    points, wanted = market.points, np.isin(point, filled.rows) & (account != ABSENT)
    pairs = zip(account[wanted].tolist(), point[wanted].tolist(), strict=True)
    labels = [label for owner, row in pairs for label in (*accounts[owner], points[row])]
    return pack(labels, np.hstack((filled.wh, filled.source))[np.searchsorted(filled.rows, point[wanted])])
