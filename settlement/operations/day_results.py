"""Calculating one area-day's volumes and storing them, contract by contract."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from django.db import IntegrityError, transaction

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.correction import Correction
from settlement.calc.imbalance import Settled, Stage, settle_day
from settlement.calc.market import Market
from settlement.calc.members import MemberVolumes, member_volumes
from settlement.calc.money import split_sides
from settlement.formats.blocks import pack
from settlement.formats.results import pack_contract
from settlement.models import ContractDay, DayResult, MemberDay
from settlement.operations.bulk import insert_rows
from settlement.queries.days import DayInputs, explaining_faults


def calculate_day(inputs: DayInputs, stage: Stage, readings_wh: Ints, estimated_points: int) -> DayResult:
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
    contract_rows = list(_contract_rows(market, settled, inputs.corrections()))
    member_rows = list(_member_rows(market, members))
    sides = _sides(market, settled, members)

    identity = {
        "area": inputs.area,
        "date": inputs.date,
        "stage": stage.value,
        "fingerprint": inputs.fingerprint,
    }
    try:
        with transaction.atomic():
            result = DayResult.objects.create(**identity, estimated_points=estimated_points, sides=sides)
            columns = ("result_id", "contract", "party", "block")
            insert_rows(ContractDay, columns, ((result.pk, *row) for row in contract_rows))
            insert_rows(MemberDay, (*columns, "holder"), ((result.pk, *row) for row in member_rows))
            inputs.extra.keep(result, extra)
    except IntegrityError:
        return DayResult.objects.get(**identity)  # Another run stored the same day meanwhile.
    return result


def _bounds(sorted_owners: Ints, owners: int) -> list[tuple[int, int]]:
    return list(pairwise(np.searchsorted(sorted_owners, np.arange(owners + 1)).tolist()))


def _contract_rows(
    market: Market, settled: Settled, corrections: list[Correction]
) -> Iterator[tuple[str, str, bytes]]:
    reasons = defaultdict(list)
    for correction in corrections:
        reasons[correction.contract].append(correction)
    order = np.argsort(settled.group_contract, kind="stable")
    groups = [settled.groups[row] for row in order.tolist()]
    s = settled
    group_rows = np.stack((s.submitted, s.plan, s.actual, s.adjustment, s.instruction, s.imbalance), axis=1)[
        order
    ]
    link_rows = np.stack((s.link_plan, s.link_allocated), axis=1)
    link_labels = [label for link in market.links for label in link]
    group_bounds = _bounds(settled.group_contract[order], len(market.contracts))
    link_bounds = _bounds(market.group_contract[market.link_group], len(market.contracts))
    for terms, (g0, g1), (l0, l1) in zip(market.contracts, group_bounds, link_bounds, strict=True):
        block = pack_contract(
            groups=groups[g0:g1],
            group_rows=group_rows[g0:g1],
            link_labels=link_labels[2 * l0 : 2 * l1],
            link_rows=link_rows[l0:l1],
            corrections=reasons.get(terms.code, ()),
        )
        yield terms.code, terms.holder, block


def _member_rows(market: Market, members: MemberVolumes) -> Iterator[tuple[str, str, bytes, str]]:
    for (contract, party), rows in zip(market.members, np.stack(members, axis=1), strict=True):
        yield market.contracts[contract].code, party, pack([], rows), market.contracts[contract].holder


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
