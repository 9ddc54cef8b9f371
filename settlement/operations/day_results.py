"""Calculating one area-day's volumes and storing them, contract by contract."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from django.db import IntegrityError

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.imbalance import CombinedVolumes, Settled, Stage, settle_day
from settlement.calc.market import Market
from settlement.calc.members import MemberVolumes, member_volumes
from settlement.calc.money import split_sides
from settlement.formats.storage.blocks import pack
from settlement.formats.storage.results import pack_contracts
from settlement.models import ContractDay, DayResult, MemberDay
from settlement.operations.bulk import insert_rows, redoable_transaction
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


def calculate_day(inputs: DayInputs, stage: Stage, readings_wh: Ints, estimated_points: int) -> DayResult:
    contracts, member_rows, sides, extra = work_out_day(inputs, stage, readings_wh)
    contract_rows = list(_contract_rows(contracts, _stored_before(inputs, stage)))
    identity = {
        "area": inputs.area,
        "date": inputs.date,
        "stage": stage.value,
        "fingerprint": inputs.fingerprint,
    }
    try:
        with redoable_transaction():
            result = DayResult.objects.create(**identity, estimated_points=estimated_points, sides=sides)
            columns = ("result_id", "contract", "party")
            insert_rows(
                ContractDay, (*columns, "block", "same_as_id"), ((result.pk, *row) for row in contract_rows)
            )
            insert_rows(MemberDay, (*columns, "holder", "block"), ((result.pk, *row) for row in member_rows))
            inputs.extra.keep(result, extra)
    except IntegrityError:
        if stored := DayResult.objects.filter(**identity).first():
            return stored  # Another run stored the same day meanwhile.
        raise
    return result


def _stored_before(inputs: DayInputs, stage: Stage) -> dict[str, tuple[int, bytes]]:
    """Each contract's block, and the row that holds it, in the day's latest result (of this stage if any)."""
    results = DayResult.objects.filter(area=inputs.area, date=inputs.date).values_list("pk", "stage")
    latest = max(((of_stage == stage, pk) for pk, of_stage in results), default=None)
    if latest is None:
        return {}
    rows = ContractDay.objects.filter(result=latest[1]).values_list("contract", "pk", "same_as", "block")
    return {contract: (same_as or pk, bytes(block)) for contract, pk, same_as, block in rows}


def _contract_rows(
    contracts: list[tuple[str, str, bytes]], before: dict[str, tuple[int, bytes]]
) -> Iterator[tuple[str, str, bytes | None, int | None]]:
    for code, holder, block in contracts:
        row, stored = before.get(code, (None, None))
        yield (code, holder, None, row) if stored == block else (code, holder, block, None)


def _member_rows(market: Market, members: MemberVolumes) -> Iterator[tuple[str, str, str, bytes]]:
    for (contract, party), rows in zip(market.members, np.stack(members, axis=1), strict=True):
        yield market.contracts[contract].code, party, market.contracts[contract].holder, pack([], rows)


def _sides(market: Market, settled: Settled, members: MemberVolumes) -> bytes:
    """Labelled by contract, holder and member: all that pricing needs."""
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
