"""How one slot's price came about, as far as it may be shown at the time of asking."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from pricing import parameters
from pricing.calc.formula import Curve, Limits, crossing
from pricing.calc.grid import NO_FIGURE, joined_throughout
from pricing.calc.scarcity import ScarcityCurve
from pricing.formats.bids import SPOT_SPLITS
from pricing.formats.columns import AREAS, areas_in
from pricing.formats.dispatch import EVENTS
from pricing.formats.figures import or_none
from pricing.formats.margins import INDEX
from pricing.queries.bases import Basis, basis_of
from pricing.queries.calculator import Calculator, PricedDay
from pricing.queries.days import published_prices
from pricing.queries.formula import FormulaDay, national_curves
from pricing.queries.gaps import as_problems
from pricing.queries.marginal import ISLAND, MarginalDay
from pricing.queries.merit_orders import MeritOrder, ShownTrade, merit_order_of, shown_trades
from pricing.queries.release import release
from pricing.queries.rules import Used
from pricing.queries.scarcity import ScarcityDay
from settlement.calc.arrays import MISSING, Ints
from settlement.formats.layouts import SPOT_PRICES
from settlement.problems import Problem
from settlement.vocabulary import Area


class FormulaSlot(NamedTuple):
    system: int | None
    average: int | None
    imbalance_kwh: int | None
    curve: Curve | None
    unshifted: int | None
    crossed: int | None
    alpha: int | None
    lower: int | None
    upper: int | None
    own_product: int | None
    published_product: int | None
    product: int | None
    beta: int | None
    k_and_l: tuple[int, int] | None
    base: list[int | None]
    limits: Limits | None


class MarginalSlot(NamedTuple):
    merit_order: MeritOrder
    net_kwh: int
    offers: list[int | None]  # The cheapest unused up offer and the dearest unused down offer.
    balancing: int | None
    wholesale: int | None
    trades: list[ShownTrade]  # Confidential: for the area's clerks alone.
    spot_fills: int
    is_zeroed: bool
    price: int | None


class ScarcitySlot(NamedTuple):
    measure: str
    margin: int | None  # None while it is an index that would be a forecast.
    is_published: bool
    block: list[str]
    curve: ScarcityCurve
    on_curve: int
    price: int | None
    is_in_kw: bool = False  # Okinawa's curve reads `reserve_kw`, and it has no `margin`.
    reserve_kw: int | None = None

    @property
    def reading(self) -> int | None:
        """What the curve reads, in `unit` with so many `decimals`."""
        return self.reserve_kw if self.is_in_kw else self.margin

    @property
    def unit(self) -> str:
        return "MW" if self.is_in_kw else "%"

    @property
    def decimals(self) -> int:
        return 3 if self.is_in_kw else 2


@dataclass
class Explanation:
    area: str
    status: str
    published: dict[str, list[int | None]]  # By status: shortage, then surplus.
    has_closed: bool
    has_ended: bool
    is_formula: bool
    spot: int | None
    spot_block: list[str]
    calculated: list[int | None] = field(default_factory=lambda: [None, None])
    events: list[str] = field(default_factory=list)
    basis: Basis | None = None
    least: int | None = None  # The lowest that the price can be, where the whole of it is not known.
    formula: FormulaSlot | None = None
    marginal: MarginalSlot | None = None
    scarcity: ScarcitySlot | None = None
    lacking: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    parameters: list[Used] = field(default_factory=list)

    @property
    def differs(self) -> bool:
        pairs = zip(self.published[self.status], self.calculated, strict=True)
        return any(None not in pair and pair[0] != pair[1] for pair in pairs)

    @property
    def is_too_low(self) -> bool:
        return any(price is not None and price < (self.least or 0) for price in self.published[self.status])


def _at(values: Ints, slot: int, blank: int = MISSING) -> int | None:
    return None if values[slot] == blank else int(values[slot])


def explain_slot(
    area: str, day: date, number: int, *, status: str | None, as_of: int, now: datetime
) -> Explanation:
    """`number` is the slot, counted from 1. Without a status, that of the price in use is explained."""
    calculator, slot = Calculator(as_of), number - 1
    inputs = calculator.inputs
    closed, ended = release(calculator.master, area, day, now)
    published, splits = published_prices(inputs, area, day), inputs.rows(SPOT_SPLITS, day)
    is_preliminary = published.final[0, slot] == MISSING != published.preliminary[0, slot]
    status = status or ("preliminary" if is_preliminary else "final")
    found = calculator.price(area, day, status)
    spot_blocks = map(areas_in, splits["split_members"][splits["slot"] == number].tolist())
    shown = Explanation(
        area=area,
        status=status,
        published={name: or_none(prices[:, slot]) for name, prices in published._asdict().items()},
        has_closed=slot < closed,
        has_ended=slot < ended,
        is_formula=found.formula is not None,
        spot=_at(inputs.series(SPOT_PRICES, area, day), slot),
        spot_block=next((areas for areas in spot_blocks if area in areas), []),
        parameters=list(found.rules.used.values()),
    )
    if shown.has_closed and found.scarcity and found.scarcity.on_curve[slot] != MISSING:
        shown.scarcity = _scarcity(calculator, found, found.scarcity, slot, has_ended=shown.has_ended)
    if shown.has_ended:
        shown.calculated = or_none(found.sen[:, slot])
        shown.basis = basis_of(inputs, found, slot)
        shown.least = None if shown.basis else _at(found.least, slot)
        shown.events = [event for event in EVENTS[1:] if inputs.event(area, day, event)[slot]]
        shown.lacking = as_problems(
            gap._replace(slots=(number,)) for gap in found.gaps if number in gap.slots
        )
        if found.formula:
            shown.formula = _formula(calculator, day, found.formula, slot)
            shown.notes = as_problems(note for note in found.formula.notes if number in note.slots)
        if found.marginal and found.marginal.net_kwh[slot] != NO_FIGURE:
            shown.marginal = _marginal(calculator, found, found.marginal, slot)
    return shown


def _formula(calculator: Calculator, day: date, found: FormulaDay, slot: int) -> FormulaSlot:
    alpha, curve = found.alpha, national_curves(calculator.inputs, day).get(slot)
    return FormulaSlot(
        system=_at(alpha.system, slot),
        average=_at(alpha.average, slot),
        imbalance_kwh=_at(alpha.imbalance_kwh, slot, NO_FIGURE),
        curve=curve,
        unshifted=crossing(curve) if curve else None,
        crossed=_at(alpha.crossed, slot),
        alpha=_at(alpha.alpha, slot),
        lower=_at(alpha.lower, slot),
        upper=_at(alpha.upper, slot),
        own_product=_at(alpha.own, slot),
        published_product=_at(alpha.published, slot),
        product=_at(alpha.product, slot),
        beta=found.beta,
        k_and_l=found.k_and_l,
        base=or_none(found.base[:, slot]),
        limits=found.limits,
    )


def _marginal(calculator: Calculator, day: PricedDay, found: MarginalDay, slot: int) -> MarginalSlot:
    dispatch, area = calculator.dispatch(day.rules.day), AREAS.index(day.rules.area)
    wholesale, trades, spot_fills = _at(found.wholesale, slot), [], 0
    window_kwh = day.rules.one(parameters.OKINAWA_WINDOW) if area == ISLAND else None
    if wholesale is not None and area != ISLAND:
        wanted, block = (
            day.rules.one(parameters.WHOLESALE_TRADES),
            joined_throughout(dispatch.blocks[:, :, area]),
        )
        counted = dispatch.counted_trades(slot, int(block[slot]), wanted) or []
        trades, spot_fills = shown_trades(calculator.inputs, day.rules.day, counted), wanted - len(counted)
    return MarginalSlot(
        merit_order=merit_order_of(dispatch, area, slot, window_kwh=window_kwh),
        net_kwh=int(found.net_kwh[slot]),
        offers=or_none(dispatch.nearest_offers[:, area, slot]),
        balancing=_at(found.balancing, slot),
        wholesale=wholesale,
        trades=trades,
        spot_fills=spot_fills,
        is_zeroed=bool(found.is_zeroed[slot]),
        price=_at(found.price, slot),
    )


def _scarcity(
    calculator: Calculator, day: PricedDay, found: ScarcityDay, slot: int, *, has_ended: bool
) -> ScarcitySlot:
    block = calculator.supply(day.rules.day).blocks[AREAS.index(day.rules.area), slot]
    reading = int(found.margin[slot]) if has_ended or found.measure != INDEX else None
    is_in_kw = day.rules.area == Area.OKINAWA
    return ScarcitySlot(
        measure=found.measure,
        margin=None if is_in_kw else reading,
        is_in_kw=is_in_kw,
        reserve_kw=reading if is_in_kw else None,
        is_published=bool(found.is_published[slot]),
        block=areas_in(int(block)),
        curve=found.curve,
        on_curve=int(found.on_curve[slot]),
        price=_at(found.price, slot),
    )
