"""Calculating one area-day's volumes as the blocks that a run stores. Nothing is written."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.imbalance import CombinedVolumes, Settled, Stage, settle_day
from settlement.calc.market import Market
from settlement.calc.members import MemberVolumes, member_volumes
from settlement.calc.money import split_sides
from settlement.formats.storage.blocks import pack
from settlement.formats.storage.results import pack_contracts
from settlement.queries.days import DayInputs, explaining_faults


class WorkedDay(NamedTuple):
    contracts: list[tuple[str, str, bytes]]  # Contract, holder and block.
    members: list[tuple[str, str, str, bytes]]  # Contract, member, holder and block.
    sides: bytes
    extra: CombinedVolumes


def work_out_day(inputs: DayInputs, stage: Stage, readings_wh: Ints) -> WorkedDay:
    market = inputs.market
    with explaining_faults(inputs.date):
        extra = inputs.extra.volumes(inputs.date, inputs.corrected, readings_wh)
        settled = settle_day(
            corrected=inputs.corrected,
            readings_wh=readings_wh,
            instructions=inputs.instructions(),
            stage=stage,
            extra=extra,
        )
        members = member_volumes(inputs.corrected, settled, readings_wh)
    blocks = pack_contracts(market, settled, inputs.corrections())
    contracts = [
        (code, holder, block) for (code, _, holder), block in zip(market.contracts, blocks, strict=True)
    ]
    return WorkedDay(contracts, list(_member_rows(market, members)), _sides(market, settled, members), extra)


def _member_rows(market: Market, members: MemberVolumes) -> Iterator[tuple[str, str, str, bytes]]:
    for (contract, party), rows in zip(market.members, np.stack(members, axis=1), strict=True):
        yield market.contracts[contract].code, party, market.contracts[contract].holder, pack([], rows)


def _sides(market: Market, settled: Settled, members: MemberVolumes) -> bytes:
    """Returns the block of shortage and surplus by contract, holder and member, which pricing reads."""
    labels = [label for terms in market.contracts for label in (terms.code, terms.holder, "")]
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
    return pack(labels, sides.reshape(-1, 2 * SLOTS))
