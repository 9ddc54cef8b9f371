"""An area's day under the formula in force until March 2022, with its workings."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from pricing import parameters
from pricing.calc import formula
from pricing.calc.grid import NO_FIGURE, unknown
from pricing.formats.bids import BID_CURVES, NATIONAL, SYSTEM_IMBALANCES
from pricing.formats.margins import RESERVE_FORECASTS
from pricing.formats.series import MARKET_PRICES, MARKET_VOLUMES
from pricing.queries.gaps import Gap, day_list, gaps_in
from pricing.queries.inputs import Inputs, by_slot
from pricing.queries.rules import LackingError, Rules
from settlement.calc.arrays import MISSING, Flags, Ints, prefer
from settlement.formats.layouts import EXCHANGE_AREAS, SPOT_PRICES, SYSTEM
from settlement.vocabulary import Area, days_between, month_end

NO_PRODUCT = {
    "preliminary": gettext_noop("JEPX's preliminary W × α (α速報値) is not loaded: %(when)s."),
    "final": gettext_noop("JEPX's final W × α (α確報値) is not loaded: %(when)s."),
}
NO_CURVES = gettext_noop("To work α out instead, the national bid curves are needed: %(when)s.")
NO_IMBALANCE = gettext_noop("To work α out instead, the system's imbalance is needed: %(when)s.")
NO_AVERAGE = gettext_noop("To work α out instead, JEPX's spot and intraday results are needed: %(when)s.")
NO_LIMITS = gettext_noop("To work α out instead, its published limits are needed: %(when)s.")
NO_BETA = gettext_noop("β needs the whole month's spot prices, system and area. These lack some: %(name)s.")
LEFT_OUT_OF_BETA = gettext_noop(
    "β leaves out the slots in which the area's spot market is taken to have been suspended: %(name)s."
)
NO_FORECASTS = gettext_noop(
    "Next-day forecasts of peak reserve are missing, so the lower cap was applied: %(when)s."
)
CARRIED_OVER = gettext_noop(
    "The parameter %(name)s is set for each fiscal year, and an earlier year's value was used: %(when)s."
)
FISCAL_YEAR_BEGINS = 4


@dataclass(frozen=True, eq=False)
class Alpha:
    """W × α for the whole country: as published, and as worked out from the bid curves."""

    system: Ints
    average: Ints
    imbalance_kwh: Ints
    crossed: Ints
    alpha: Ints
    lower: Ints
    upper: Ints
    published: Ints
    own: Ints
    gaps: list[Gap]

    @property
    def product(self) -> Ints:
        return prefer(self.published, self.own)


@dataclass(eq=False)
class FormulaDay:
    alpha: Alpha
    gaps: list[Gap]
    base_notes: list[Gap] = field(default_factory=list)  # What was assumed, rather than known.
    cap_notes: list[Gap] = field(default_factory=list)
    beta: int | None = None
    k_and_l: tuple[int, int] | None = None
    limits: formula.Limits | None = None
    base: Ints = field(default_factory=lambda: unknown(2))
    total: Ints = field(default_factory=lambda: unknown(2))

    @property
    def notes(self) -> list[Gap]:
        return self.base_notes + self.cap_notes


def national_curves(inputs: Inputs, day: date) -> dict[int, formula.Curve]:
    """By slot, counted from 0."""
    rows = inputs.rows(BID_CURVES, day)
    rows = rows.take(rows["split_area"] == NATIONAL)
    return {
        int(rows["slot"][own[0]]) - 1: formula.Curve(
            *(rows[c][own] for c in ("bid_price", "sell_mw", "buy_mw"))
        )
        for own in rows.by_part().values()
    }


def own_average(inputs: Inputs, day: date) -> Ints:
    return formula.weighted_average(
        system=inputs.series(SPOT_PRICES, SYSTEM, day),
        spot_kwh=inputs.series(MARKET_VOLUMES, "spot", day),
        intraday=inputs.series(MARKET_PRICES, "intraday_average", day),
        intraday_kwh=inputs.series(MARKET_VOLUMES, "intraday", day),
    )


def best_average(inputs: Inputs, day: date) -> Ints:
    return prefer(inputs.series(MARKET_PRICES, "weighted_average", day), own_average(inputs, day))


def system_imbalance(inputs: Inputs, day: date, status: str) -> Ints:
    rows = inputs.rows(SYSTEM_IMBALANCES, day)
    return by_slot(rows.take(rows.is_word("status", status)), "system_imbalance_kwh")


class Auction:
    """A day's spot market, in which any imbalance can be taken to have been traded."""

    def __init__(self, inputs: Inputs, day: date) -> None:
        self._day, self._curves = day, national_curves(inputs, day)
        self._system, self._average = inputs.series(SPOT_PRICES, SYSTEM, day), best_average(inputs, day)
        self._lower, self._upper = (
            inputs.series(MARKET_PRICES, f"alpha_{e}", day) for e in ("lower", "upper")
        )

    def alpha(self, imbalance: Ints, published: Ints) -> Alpha:
        system, average, lower, upper = self._system, self._average, self._lower, self._upper
        crossed, has_curve = unknown(), unknown() != MISSING
        for slot, curve in self._curves.items():
            has_curve[slot] = True
            if imbalance[slot] != NO_FIGURE:
                crossed[slot] = formula.crossing(curve, shortage_kwh=-int(imbalance[slot]))
        alpha = formula.alpha(crossed=crossed, system=system)
        own = formula.times_alpha(average=average, alpha=alpha, lower=lower, upper=upper)

        lacking, gaps = prefer(published, own) == MISSING, []
        for message, absent in (
            (NO_CURVES, ~has_curve),
            (NO_IMBALANCE, imbalance == NO_FIGURE),
            (NO_AVERAGE, (average == MISSING) | (system <= 0)),
            (NO_LIMITS, np.minimum(lower, upper) == MISSING),
        ):
            gaps += gaps_in(lacking & absent, message, self._day)
        return Alpha(system, average, imbalance, crossed, alpha, lower, upper, published, own, gaps)


def alpha_day(inputs: Inputs, day: date, status: str) -> Alpha:
    published = inputs.series(MARKET_PRICES, f"alpha_{status}", day)
    found = Auction(inputs, day).alpha(system_imbalance(inputs, day, status), published)
    found.gaps[:0] = gaps_in(found.product == MISSING, NO_PRODUCT[status], day)
    return found


class Median(NamedTuple):
    """β, if the month's spot prices give it. The texts list days."""

    sen: int | None
    lacking: str = ""
    left_out: str = ""


def monthly_beta(inputs: Inputs, area: str, month: date) -> Median:
    days = days_between(month, month_end(month))
    own, system = inputs.spot(area, days), inputs.spot(SYSTEM, days)
    suspended = suspended_slots(inputs, area, days)

    def listed(slots: Flags) -> str:
        return day_list(days[position] for position in np.flatnonzero(slots.any(axis=1)))

    lacking = (np.minimum(own, system) == MISSING) & ~suspended
    if lacking.any() or suspended.all():
        return Median(None, lacking=listed(lacking) or listed(suspended))
    sen = formula.monthly_beta(area=own[~suspended], system=system[~suspended])
    return Median(sen, left_out=listed(suspended))


def suspended_slots(inputs: Inputs, area: str, days: list[date]) -> Flags:
    """Those of the event, and those that JEPX leaves blank beside the system's and most areas' prices."""
    suspended: Flags = (inputs.spot(area, days) == MISSING) & (inputs.spot(SYSTEM, days) != MISSING)
    if suspended.any():
        priced = np.sum([inputs.spot(other, days) != MISSING for other in EXCHANGE_AREAS], axis=0)
        suspended &= 2 * priced > len(EXCHANGE_AREAS)
    suspended |= [inputs.event(area, day, "market_suspended") for day in days]
    return suspended


def formula_day(inputs: Inputs, rules: Rules, status: str, alpha: Alpha, median: Median) -> FormulaDay:
    found = FormulaDay(alpha, list(alpha.gaps))
    try:
        found.beta = 0 if status == "preliminary" else _beta(rules, median)
    except LackingError as lacking:
        found.gaps += lacking.gaps
    try:
        k, l = rules.need(parameters.K, parameters.L) if rules.one(parameters.K_AND_L_APPLY) else (0, 0)  # noqa: E741
        found.k_and_l = k, l
        if found.beta is not None:
            found.base = formula.base_prices(product=alpha.product, beta=found.beta, k=k, l=l)
            found.base_notes = _carried_over(rules)
            if median.left_out and status == "final" and rules.one(parameters.BETA_IS_MONTHLY):
                found.base_notes.append(Gap(LEFT_OUT_OF_BETA, median.left_out, rules.day))
            _limit(found, inputs, rules)
    except LackingError as lacking:
        found.gaps += lacking.gaps
    return found


def _carried_over(rules: Rules) -> list[Gap]:
    """Okinawa's β is 0 by rule, not by a yearly decision."""
    year_began = date(rules.day.year - (rules.day.month < FISCAL_YEAR_BEGINS), FISCAL_YEAR_BEGINS, 1)
    yearly = [parameters.K, parameters.L, *([] if rules.area == Area.OKINAWA else [parameters.BETA])]
    return [
        Gap(CARRIED_OVER, f"{name} ({rules.area})", rules.day)
        for name, used in rules.used.items()
        if used.definition in yearly and used.valid_from < year_began
    ]


def _beta(rules: Rules, median: Median) -> int:
    if not rules.one(parameters.BETA_IS_MONTHLY):
        return rules.one(parameters.BETA)
    if median.sen is None:
        raise LackingError(Gap(NO_BETA, median.lacking, rules.day))
    return median.sen


def _limit(found: FormulaDay, inputs: Inputs, rules: Rules) -> None:
    area, day = rules.area, rules.day
    limits = formula.Limits(
        *rules.need(parameters.CAP, parameters.RESTRICTION_FLOOR, parameters.BLACKOUT_FLOOR)
    )
    if tight_cap := rules.one(parameters.TIGHT_CAP):
        percent, areas = rules.need(parameters.TIGHT_PERCENT, parameters.TIGHT_AREAS)
        forecasts = inputs.rows(RESERVE_FORECASTS, day)["peak_reserve_percent"]
        tight = np.count_nonzero(forecasts <= percent)
        if tight >= areas:
            limits = limits._replace(cap=tight_cap)
        elif tight + len(EXCHANGE_AREAS) - len(forecasts) >= areas and limits.cap:
            found.cap_notes += gaps_in(found.base.max(axis=0) > limits.cap, NO_FORECASTS, day)
    found.limits = limits
    found.total = formula.limited(
        found.base,
        limits,
        curtailed=inputs.event(area, day, "curtailment"),
        restricted=inputs.event(area, day, "usage_restriction"),
        blacked_out=inputs.event(area, day, "rolling_blackout"),
    )
