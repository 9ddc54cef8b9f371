"""Calculating one area-day's volumes as the blocks that a run stores. Nothing is written."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS
from settlement.calc.imbalance import CombinedVolumes, Settled, Stage, settle_day
from settlement.calc.loaded_plans import NO_LOADED_PLANS
from settlement.calc.market import Market
from settlement.calc.members import MemberVolumes, member_volumes
from settlement.calc.money import split_sides
from settlement.calc.price_bases import PriceBasis, fit_sides
from settlement.calc.unconfirmed import unconfirmed_trades
from settlement.formats.storage.blocks import pack
from settlement.formats.storage.results import pack_contracts, pack_unconfirmed
from settlement.queries.day_readings import DayReadings, packed_filled
from settlement.queries.days import DayInputs, explaining_faults


class WorkedDay(NamedTuple):
    contracts: list[tuple[str, str, bytes]]  # Contract, holder and block.
    members: list[tuple[str, str, str, bytes]]  # Contract, member, holder and block.
    columns: dict[str, Any]  # Those of the DayResult, beside what identifies it.
    extra: CombinedVolumes


def work_out_day(inputs: DayInputs, stage: Stage, readings: DayReadings) -> WorkedDay:
    market, splits = inputs.market, inputs.splits(inputs.market)
    with explaining_faults(inputs.date):
        extra = inputs.extra.volumes(inputs.date, inputs.corrected, readings.wh)
        settled = settle_day(
            corrected=inputs.corrected,
            readings_wh=readings.wh,
            instructions=inputs.instructions(),
            stage=stage,
            extra=extra,
            splits=splits,
            loaded=inputs.loaded_plans(market) if stage == Stage.SHUSEIHO else NO_LOADED_PLANS,
        )
        members = member_volumes(inputs.corrected, settled, readings.wh, splits)
    blocks = pack_contracts(market, settled, inputs.corrections())
    contracts = [
        (code, holder, block)
        for (code, _, holder), block in zip(market.contracts, blocks, strict=True)
        if code not in market.external
    ]
    loaded = (market.contracts[row].code for row in settled.loaded_contracts.tolist())
    columns = {
        "estimated_points": readings.estimated_points,
        "sides": _sides(market, settled, members),
        "fit_sides": _fit_sides(market, settled),
        "filled": readings.filled and packed_filled(inputs, readings.filled),
        "corrected_contracts": [code for code in loaded if code not in market.external] or None,
        "unconfirmed": pack_unconfirmed(list(unconfirmed_trades(inputs.corrected))),
    }
    return WorkedDay(contracts, list(_member_rows(market, members)), columns, extra)


def _member_rows(market: Market, members: MemberVolumes) -> Iterator[tuple[str, str, str, bytes]]:
    for (contract, party), rows in zip(market.members, np.stack(members, axis=1), strict=True):
        yield market.contracts[contract].code, party, market.contracts[contract].holder, pack([], rows)


def _sides(market: Market, settled: Settled, members: MemberVolumes) -> bytes:
    """Returns the block of shortage and surplus by contract, holder and member, which pricing reads."""
    labels = [label for terms in market.settled_contracts for label in (terms.code, terms.holder, "")]
    others = []
    for row, (contract, party) in enumerate(market.members):
        code, _, holder = market.contracts[contract]
        if party != holder:
            labels += (code, holder, party)
            others.append(row)
    count = len(market.contracts)
    sides = split_sides(
        imbalance=np.concatenate((settled.imbalance, members.share[others])),
        owner=np.concatenate((settled.group_contract, count + np.arange(len(others)))),
        owners=count + len(others),
    )
    return pack(labels, np.delete(sides, np.flatnonzero(market.is_external), axis=0).reshape(-1, 2 * SLOTS))


def _fit_sides(market: Market, settled: Settled) -> bytes | None:
    """Returns the block of shortage and surplus by contract, holder and price basis, if any is needed."""
    if not market.group_basis.any():
        return None
    fit = fit_sides(imbalance=settled.imbalance, owner=settled.group_contract, basis=market.group_basis)
    codes, owners = (
        [basis.code for basis in PriceBasis],
        map(market.contracts.__getitem__, fit.owner.tolist()),
    )
    parts = zip(owners, fit.basis.tolist(), strict=True)
    labels = [label for terms, basis in parts for label in (terms.code, terms.holder, codes[basis])]
    return pack(labels, fit.kwh.reshape(-1, 2 * SLOTS))
