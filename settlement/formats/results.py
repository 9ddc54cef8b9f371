"""The stored form of results: a contract's figures for a day, and corrections with their reasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.correction import Correction, Rule
from settlement.formats.blocks import pack, unpack


class GroupFigures(NamedTuple):
    group: str
    submitted: Ints
    plan: Ints
    actual: Ints
    adjustment: Ints
    instruction: Ints
    imbalance: Ints


class PlantFigures(NamedTuple):
    group: str
    plant: str
    plan: Ints
    allocated: Ints


GROUP_ROWS, PLANT_ROWS, CORRECTION_ROWS = 6, 2, 3


@dataclass(frozen=True, eq=False)
class ContractFigures:
    groups: list[GroupFigures]
    plants: list[PlantFigures]
    corrections: list[Correction]


def pack_contract(
    *,
    groups: Sequence[str],
    group_rows: Ints,
    link_labels: Sequence[str],
    link_rows: Ints,
    corrections: Sequence[Correction],
) -> bytes:
    """Rows come in the order of GroupFigures and PlantFigures; a link's labels are its group and plant."""
    labels = [str(len(groups)), str(len(link_labels) // 2), *groups, *link_labels]
    rows = [group_rows.ravel(), link_rows.ravel()]
    for correction in corrections:
        labels += (correction.rule, correction.item, correction.counterparty, "!" * correction.needs_review)
        rows += (correction.before, correction.reference, correction.after)
    return pack(labels, np.concatenate(rows).reshape(-1, SLOTS))


def unpack_contract(contract: str, data: bytes | memoryview) -> ContractFigures:
    block = unpack(data)
    label, row = iter(block.labels).__next__, iter(block.values).__next__
    group_count, link_count = int(label()), int(label())
    groups = [GroupFigures(label(), row(), row(), row(), row(), row(), row()) for _ in range(group_count)]
    plants = [PlantFigures(label(), label(), row(), row()) for _ in range(link_count)]
    left = len(block.values) - group_count * GROUP_ROWS - link_count * PLANT_ROWS
    corrections = [
        Correction(contract, Rule(label()), label(), label(), row(), row(), row(), bool(label()))
        for _ in range(left // CORRECTION_ROWS)
    ]
    return ContractFigures(groups, plants, corrections)
