"""A stored day's prices, and its contracts' shortage and surplus slot by slot."""

from settlement.calc.arrays import SLOTS, Ints, look_up, zeros
from settlement.calc.members import netted_prices
from settlement.calc.price_bases import FitSides, PriceBasis, basis_prices
from settlement.formats.storage.blocks import Block, unpack
from settlement.formats.storage.results import GroupFigures
from settlement.models import DayResult, RunDay


def prices_of(day: RunDay) -> Ints:
    """Returns a day's prices in sen, shaped (2, 48): shortage, then surplus."""
    return unpack(day.prices).values


def fit_prices_of(day: RunDay) -> Ints | None:
    """Returns what `FitPrices.needed` gave for a day."""
    return None if day.fit_prices is None else unpack(day.fit_prices).values


def basis_prices_of(day: RunDay) -> Ints:
    """Returns a day's prices in sen, shaped (bases, 2, 48). A basis that no group had that day is 0."""
    return basis_prices(prices_of(day), fit_prices_of(day))


def fit_parts(result: DayResult, accounts: list[str]) -> tuple[list[str], FitSides]:
    """Returns a result's FIT parts with their labels. Their owners are rows of `sides`, given its labels."""
    labels, kwh = Block([], zeros(0)) if result.fit_sides is None else unpack(result.fit_sides)
    # A contract's own row comes before those of its members, and has to win.
    rows = {code: row for row, code in reversed(list(enumerate(accounts[::3])))} if labels else {}
    bases = look_up({basis.code: basis for basis in PriceBasis}, labels[2::3])
    return labels, FitSides(look_up(rows, labels[::3]), bases, kwh.reshape(-1, 2, SLOTS))


def contract_sides(result: DayResult) -> tuple[list[tuple[str, str]], Ints]:
    """Returns each contract with its holder, and their kWh priced or not, shaped (contracts, 2, 48)."""
    labels, sides = unpack(result.sides)
    rows = [row for row, member in enumerate(labels[2::3]) if not member]
    return [(labels[3 * row], labels[3 * row + 1]) for row in rows], sides[rows].reshape(-1, 2, SLOTS)


def member_figures(contract: str, block: bytes | memoryview) -> GroupFigures:
    """Returns a member retailer's plan, load and share, in the shape of a group's figures."""
    plan, load, share = unpack(block).values[:3]
    none = zeros(1)[0]
    return GroupFigures(contract, plan, plan, load, none, none, share)


def member_prices(block: bytes | memoryview, prices_sen: Ints) -> Ints:
    """Returns a member retailer's prices, given the day's: they differ where some of its share is netted."""
    _, _, share, *netted = unpack(block).values
    if not netted:
        return prices_sen
    own: Ints = netted_prices(prices_sen=prices_sen, kwh=abs(share), netted=netted[0].reshape(1, -1))[0]
    return own
