"""A stored day's prices, and its contracts' shortage and surplus slot by slot."""

from settlement.calc.arrays import SLOTS, Ints, zeros
from settlement.formats.storage.blocks import unpack
from settlement.formats.storage.results import GroupFigures
from settlement.models import DayResult, RunDay


def prices_of(day: RunDay) -> Ints:
    """Returns a day's prices in sen, shaped (2, 48): shortage, then surplus."""
    return unpack(day.prices).values


def contract_sides(result: DayResult) -> tuple[list[tuple[str, str]], Ints]:
    """Returns each contract with its holder, and their kWh shaped (contracts, 2, 48)."""
    labels, sides = unpack(result.sides)
    rows = [row for row, member in enumerate(labels[2::3]) if not member]
    return [(labels[3 * row], labels[3 * row + 1]) for row in rows], sides[rows].reshape(-1, 2, SLOTS)


def member_figures(contract: str, block: bytes | memoryview) -> GroupFigures:
    """Returns a member retailer's plan, load and share, in the shape of a group's figures."""
    plan, load, share = unpack(block).values
    none = zeros(1)[0]
    return GroupFigures(contract, plan, plan, load, none, none, share)
