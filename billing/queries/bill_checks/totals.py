"""What explains a bill's totals. Each cause is worked out in full, and named only if it gives them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import cache

import numpy as np
from django.utils.translation import gettext

from billing.calc import bill_search as search
from billing.calc.bill_search import KWH, UNIT, YEN
from billing.formats.bill_checks import Cause, Finding, Fit, plain, whole_yen
from billing.queries.bill_checks.loss_rates import LossWays
from billing.queries.bill_checks.ways import Way, Ways
from settlement.calc.amounts import Amounts
from settlement.calc.arrays import SLOTS, Ints, ints
from settlement.calc.losses import WHOLE
from settlement.formats.reports.statement_words import slot_time

ALTERNATIVES = 3
ECHOES = (Cause.OTHER_REPORT,)  # Another stage has the figures of whatever it does differently.


def sides_of(amounts: Amounts) -> Ints:
    return ints([*amounts.shortage[:2], *amounts.surplus[:2]]) * UNIT


def _either(found: Sequence[tuple[int, int]], name: Callable[[int, int], str]) -> str:
    """Totals cannot tell apart two stretches with the same figures."""
    names = [name(*stretch) for stretch in found[:ALTERNATIVES]] + ["…"] * (len(found) > ALTERNATIVES)
    return " / ".join(names)


def _joined(*parts: str) -> str:
    return ": ".join(filter(None, parts))


def _one_of(found: Sequence[Finding]) -> Finding:
    """Returns the likeliest of the causes that give the totals. With a rival it is unproven, and names it."""
    first = found[0]
    if first.fit == Fit.EXACT:
        # Other causes that were worked out in full are mostly the same mistake under another name.
        has_rivals = first.cause in (Cause.UNCONFIRMED, Cause.LOSS_RATE)
        found = [one for one in found if has_rivals and (one.cause, one.fit) == (first.cause, Fit.EXACT)]
    details = dict.fromkeys(one.detail for one in found if one.cause == first.cause)
    rivals = dict.fromkeys(one.cause.label for one in found if one.cause not in (first.cause, *ECHOES))
    if len(details) < 2 and not rivals:
        return first
    detail = " / ".join(details)
    if rivals:
        detail += " " + gettext("(This fits too: %(causes)s)") % {"causes": " ".join(map(str, rivals))}
    return Finding(first.cause, Fit.FITTED, detail)


class TotalsSearch:
    """Looks at kWh and yen. The tax is looked at apart."""

    def __init__(self, ways: Ways, billed: Amounts) -> None:
        self._ways, self._billed, self._statement = ways, sides_of(billed), ways.statement
        self._dates: list[date] = [day.date for day in ways.statement.days]
        self._days = ways.own.sum(axis=1)
        self._total = self._days.sum(axis=0)
        self._difference = self._billed - self._total
        self._effects = cache(lambda way: ways.rows(way) - ways.own)
        self._has_same_kwh = not self._difference[KWH].any()
        self._slow = cache(self._slow_ways)
        self.loss_ways: list[Way] = []  # Those that fit, for the slots to try too.

    def _slow_ways(self) -> list[Way]:
        if self._has_same_kwh or not self._ways.slow:
            return []
        return [*self._ways.slow, *LossWays(self._ways).ways(-int(search.net_kwh(self._difference)))]

    def exact(self) -> Finding | None:
        """A trade that was overstated, and then matched, gives the plan as submitted too."""
        fitting = (
            list(self._quickly()) or [*self._whole_month(self._slow())] or [*self._some_days(self._slow())]
        )
        found = _one_of(fitting) if fitting else None
        if found and found.cause == Cause.CORRECTED and (trades := self._within_trades()):
            also = gettext("The plan as submitted gives the same figures.")
            return trades._replace(detail=f"{trades.detail} {also}")
        return found

    def _quickly(self) -> Iterator[Finding]:
        if search.gives(self._total, self._billed):
            yield Finding(Cause.ROUNDING, Fit.EXACT)
        yield from self._whole_month(self._ways.quick)
        for cause, detail, total in self._other_sums():
            if search.gives(total, self._billed):
                yield Finding(cause, Fit.EXACT, detail)
        for cause, sign in ((Cause.DAY_MISSING, -1), (Cause.DAY_DOUBLED, 1)):
            if found := search.stretches(sign * self._days, self._difference):
                yield Finding(cause, Fit.FITTED, _either(found, self._name_days))
        yield from self._some_days(self._ways.quick)
        for way in self._ways.trades:
            if search.stretches(self._effects(way).sum(axis=1), self._difference):
                continue  # It has been named with its days.
            if found := search.stretches(self._effects(way).reshape(-1, 4), self._difference):
                yield Finding(way.cause, Fit.FITTED, _joined(way.detail, _either(found, self._name_slots)))

    def _found(self, way: Way, fit: Fit, days: str = "", yen: int = 0) -> Finding:
        if way.cause in (Cause.LOSS_RATE, Cause.ROUNDING):
            self.loss_ways.append(way)
        return Finding(way.cause, fit, _joined(way.detail, days), yen)

    def _whole_month(self, ways: Iterable[Way]) -> Iterator[Finding]:
        for way in ways:
            if search.gives(self._effects(way).sum(axis=(0, 1)), self._difference):
                yield self._found(way, way.fit)

    def _some_days(self, ways: Iterable[Way]) -> Iterator[Finding]:
        for way in ways:
            if found := search.stretches(self._effects(way).sum(axis=1), self._difference):
                yield self._found(way, Fit.FITTED, _either(found, self._name_days))

    def _other_sums(self) -> Iterator[tuple[Cause, str, Ints]]:
        """Yields the same slots, added up or presented in other ways."""
        for detail, rows in (
            (gettext("Yen are rounded in each slot"), self._ways.own.reshape(-1, 4)),
            (gettext("Yen are rounded on each day"), self._days),
        ):
            yield from ((Cause.ROUNDING, detail, total) for total in search.roundings(rows))
        rounded, rate = sides_of(self._statement.amounts), self._statement.periods[-1].tax_rate
        with_tax, without = rounded.copy(), rounded.copy()
        with_tax[YEN] += ints(side.tax * UNIT for side in self._statement.amounts)
        without[YEN] = [yen * WHOLE // (WHOLE + rate) for yen in rounded[YEN].tolist()]
        yield Cause.TAX, "", with_tax
        yield Cause.TAX_TAKEN_OUT, "", without
        for total in (self._total, rounded):
            yield Cause.SIGN, "", np.roll(total, 2)
            yield Cause.NETTED, gettext("Over the month"), search.netted(total[np.newaxis])
        yield Cause.NETTED, gettext("Within each day"), search.netted(self._days)

    def _name_days(self, first: int, last: int) -> str:
        return " – ".join(dict.fromkeys(str(self._dates[at]) for at in (first, last)))

    def _name_slots(self, first: int, last: int) -> str:
        (first_day, start), (last_day, end) = divmod(first, SLOTS), divmod(last, SLOTS)
        until = f"{self._dates[last_day]} " * (last_day != first_day) + slot_time(end + 1)[-5:]
        return f"{self._dates[first_day]} {slot_time(start + 1)[:5]} – {until}"

    def near(self) -> Finding | None:
        """Returns the cause that leaves the least, if that is little. Its yen are before tax."""
        effects = {way: self._effects(way).sum(axis=(0, 1)) for way in (*self._ways.quick, *self._slow())}
        near = (way for way, effect in effects.items() if search.is_near(effect, self._difference))
        if ways := [way for way in near if way.fit == Fit.EXACT]:
            way = min(ways, key=lambda way: int(abs(effects[way] - self._difference)[YEN].sum()))
            return self._found(way, Fit.NEAR, yen=whole_yen(search.net_yen(effects[way])))
        return None

    def possible(self) -> Finding | None:
        """Returns what the totals allow, where nothing gives them."""
        if self._has_same_kwh:
            # No rounding moves a slot by a whole yen.
            if (
                abs(self._difference[YEN])
                < UNIT * np.count_nonzero(self._ways.own[..., YEN], axis=(0, 1)) + UNIT
            ).all():
                return Finding(Cause.ROUNDING, Fit.POSSIBLE)
            return Finding(Cause.PRICE, Fit.POSSIBLE, self._mean_prices())
        if (abs(self._difference[YEN]) < UNIT).all():
            return Finding(Cause.KWH_ONLY, Fit.POSSIBLE)
        return self._within_trades() or self._spread()

    def _spread(self) -> Finding | None:
        """Some loss rate comes near to any difference that is spread over the month, so none is named."""
        effects = (self._effects(way).sum(axis=(0, 1)) for way in self._slow() if way.fit == Fit.FITTED)
        if not any(search.is_near(effect, self._difference) for effect in effects):
            return None
        message = gettext(
            "%(kwh)s kWh, which seem to be spread over the month. Other loss rates would do that, and so "
            "would a supply point that only one side counts."
        )
        kwh = plain(-int(search.net_kwh(self._difference)))
        return Finding(Cause.ACTUAL, Fit.POSSIBLE, message % {"kwh": f"{kwh:+,}"})

    def _within_trades(self) -> Finding | None:
        trades, kwh = self._ways.trades, int(search.net_kwh(self._difference))
        alike = [way for way, trade in trades.items() if trade.item == ("purchase" if kwh < 0 else "sale")]
        if not (
            fitting := [way for way in alike if self._fits_within([way])] or alike * self._fits_within(alike)
        ):
            return None

        def names(ways: Iterable[Way]) -> str:
            return "; ".join(f"{trades[way]} ({trades[way].total:,} kWh)" for way in ways)

        message = gettext("The difference of %(kwh)s kWh fits within these unconfirmed trades: %(trades)s.")
        detail = message % {"kwh": f"{plain(abs(kwh)):,}", "trades": names(fitting)}
        if others := names(way for way in alike if way not in fitting):
            detail += " " + gettext("Part of it may be in these too: %(trades)s.") % {"trades": others}
        return Finding(Cause.UNCONFIRMED, Fit.POSSIBLE, detail)

    def _fits_within(self, ways: Sequence[Way]) -> bool:
        effects = np.sum([self._effects(way) for way in ways] or [self._ways.own * 0], axis=0)
        days = zip(self._statement.days, effects.any(axis=2), strict=True)
        sen = np.concatenate([day.basis_prices[day.used_bases][..., slots].ravel() for day, slots in days])
        return bool(len(sen)) and search.is_part_of(
            effects.sum(axis=(0, 1)), self._difference, lowest_sen=int(sen.min()), highest_sen=int(sen.max())
        )

    def _mean_prices(self) -> str:
        messages = (
            gettext("Mean shortage price: %(billed)s yen/kWh billed, %(calculated)s calculated"),
            gettext("Mean surplus price: %(billed)s yen/kWh billed, %(calculated)s calculated"),
        )
        sides = zip(
            messages,
            self._total[KWH].tolist(),
            self._billed[YEN].tolist(),
            self._total[YEN].tolist(),
            strict=True,
        )
        return "; ".join(
            message
            % {"billed": f"{plain(billed) / plain(kwh):.3f}", "calculated": f"{plain(own) / plain(kwh):.3f}"}
            for message, kwh, billed, own in sides
            if kwh and abs(billed - own) >= UNIT
        )
