"""Calculating one area-day's volumes as the blocks that a run stores. Nothing is written."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, zeros
from settlement.calc.imbalance import CombinedVolumes, Settled, Stage, settle_day
from settlement.calc.loaded_plans import NO_LOADED_PLANS
from settlement.calc.market import Market
from settlement.calc.members import AS_ALONE, FIRST_RULE, MemberVolumes, member_volumes
from settlement.calc.money import split_sides
from settlement.calc.price_bases import PriceBasis, fit_sides
from settlement.calc.unconfirmed import unconfirmed_trades
from settlement.formats.storage.blocks import pack
from settlement.formats.storage.results import pack_contracts, pack_unconfirmed
from settlement.queries.day_readings import DayReadings, packed_filled
from settlement.queries.days import DayInputs, explaining_faults

MemberRow = tuple[str, str, str, str, bytes]  # Contract, member, holder, sharing rule and block.


class WorkedDay(NamedTuple):
    contracts: list[tuple[str, str, bytes]]  # Contract, holder and block.
    members: list[MemberRow]
    columns: dict[str, Any]  # Those of the DayResult, beside what identifies it.
    extra: CombinedVolumes


def work_out_day(
    inputs: DayInputs, stage: Stage, readings: DayReadings, rules: Mapping[str, str] | None = None
) -> WorkedDay:
    """`rules` are the sharing rules by contract, if not those of the day."""
    rules = rules or inputs.sharing_rules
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
        members = member_volumes(inputs.corrected, settled, readings.wh, rules, splits)
    blocks = pack_contracts(market, settled, inputs.correction_table())
    contracts = [
        (code, holder, block)
        for (code, _, holder), block in zip(market.contracts, blocks, strict=True)
        if code not in market.external
    ]
    loaded = (market.contracts[row].code for row in settled.loaded_contracts.tolist())
    columns = {
        "estimated_points": readings.estimated_points,
        **_sides(market, settled, members, rules),
        "fit_sides": _fit_sides(market, settled),
        "filled": readings.filled and packed_filled(inputs, readings.filled),
        "corrected_contracts": [code for code in loaded if code not in market.external] or None,
        "unconfirmed": pack_unconfirmed(list(unconfirmed_trades(inputs.corrected))),
    }
    return WorkedDay(contracts, list(_member_rows(market, members, rules)), columns, extra)


def _member_rows(market: Market, members: MemberVolumes, rules: Mapping[str, str]) -> Iterator[MemberRow]:
    """Yields blocks of plan, load and share, and under AS_ALONE of the netted kWh too."""
    for (contract, party), rows in zip(market.members, np.stack(members[:4], axis=1), strict=True):
        code, _, holder = market.contracts[contract]
        yield code, party, holder, rules[code], pack([], rows if rules[code] == AS_ALONE else rows[:3])


def _sides(
    market: Market, settled: Settled, members: MemberVolumes, rules: Mapping[str, str]
) -> dict[str, bytes | None]:
    """Returns the blocks that pricing reads: shortage and surplus by contract, holder and member.

    The holder's row as a member is what it keeps before anything is shared. Version 0.1.0 stored none.
    """
    labels = [label for terms in market.settled_contracts for label in (terms.code, terms.holder, "")]
    rows, kwh, netted = [], members.share.copy(), members.netted.copy()
    for row, (contract, party) in enumerate(market.members):
        code, _, holder = market.contracts[contract]
        if party == holder:
            kwh[row], netted[row] = members.kept[row], 0
        if party != holder or rules[code] != FIRST_RULE:
            labels += (code, holder, party)
            rows.append(row)
    count = len(market.contracts)
    sides = split_sides(
        imbalance=np.concatenate((settled.imbalance, kwh[rows])),
        owner=np.concatenate((settled.group_contract, count + np.arange(len(rows)))),
        owners=count + len(rows),
    )
    sides, count = np.delete(sides, np.flatnonzero(market.is_external), axis=0), len(market.settled_contracts)
    return {
        "sides": pack(labels, sides.reshape(-1, 2 * SLOTS)),
        "netted": pack([], np.concatenate((zeros(count), netted[rows]))) if netted.any() else None,
    }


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
