"""The stored form of a corrected plan beside the portal's own figures."""

from settlement.calc.arrays import SLOTS
from settlement.calc.corrected_plans import Line, SideBySide
from settlement.formats.storage.blocks import pack, unpack

LISTED = "listed"


def pack_side_by_side(plan: SideBySide) -> bytes:
    labels = [label for line in plan.lines for label in (*line[:3], LISTED * line.is_listed)]
    return pack(labels, plan.figures.reshape(-1, SLOTS))


def unpack_side_by_side(block: bytes | memoryview) -> SideBySide:
    labels, values = unpack(block)
    is_listed = (label == LISTED for label in labels[3::4])
    return SideBySide(
        list(map(Line, labels[::4], labels[1::4], labels[2::4], is_listed)), values.reshape(-1, 4, SLOTS)
    )
