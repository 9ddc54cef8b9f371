"""A bill's slots beside the company's own: which differ, why, and what each costs."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

import numpy as np
from django.utils.translation import gettext

from billing.calc.bill_search import UNIT, net_yen
from billing.formats.bill_checks import (
    Cause,
    Fit,
    SlotCause,
    SlotComparison,
    SlotDifference,
    plain,
    whole_yen,
)
from billing.formats.billed_slots import Slots
from billing.queries.bill_checks.totals import sides_of
from billing.queries.bill_checks.ways import SIDE_ITEMS, Trade, Way, Ways
from billing.queries.finality import day_ranges
from settlement.calc.amounts import Amounts
from settlement.calc.arrays import SLOTS, Ints, ints
from settlement.calc.market import DEMAND
from settlement.calc.money import SIDES
from settlement.formats.reading.expected_layouts import ITEMS
from settlement.formats.reading.expected_words import PRICES
from settlement.formats.reports.statements import StatementDay
from settlement.queries.check_totals import item_names
from settlement.queries.checks import INPUTS, Sent, settled_beside, tolerance_of
from settlement.queries.diagnosis import Table

Figures = Mapping[str, int]  # A slot's, by item, in thousandths.
Why = tuple[Cause, Fit, str]
AS_SUBMITTED: Why = Cause.CORRECTED, Fit.EXACT, ""
FITS_A_TRADE: Why = Cause.UNCONFIRMED, Fit.POSSIBLE, ""
# What an input that the company lacks would be taken for.
LIKE_OUR_INPUTS = (
    Cause.CORRECTED,
    Cause.OTHER_REPORT,
    Cause.UNCONFIRMED,
    Cause.PLAN,
    Cause.ACTUAL,
    Cause.UNKNOWN,
)
LARGEST = 10**14  # In thousandths. A month of slots of this size still adds up in 64 bits.


def _billed_sides(given: Figures, own: Figures, kind: str) -> Ints:
    """Returns a slot's SIDE_ITEMS as billed. What the file lacks is worked out from what it has."""

    def gap(item: str) -> int:
        return given.get(item, own[item]) - own[item]

    deviation = (gap("actual_kwh") - gap("plan_kwh")) * (-1 if kind == DEMAND else 1)
    shift = gap("imbalance_kwh") if "imbalance_kwh" in given else deviation - gap("instruction_kwh")
    net, is_one_sided = (
        own["surplus_kwh"] - own["shortage_kwh"],
        not (own["shortage_kwh"] and own["surplus_kwh"]),
    )
    row = []
    for side, other, sign in zip(SIDES, SIDES[::-1], (-1, 1), strict=True):
        kwh = own[f"{side}_kwh"] + max(0, sign * (net + shift)) - max(0, sign * net)
        kwh = given.get(f"{side}_kwh", 0 if is_one_sided and given.get(f"{other}_kwh") else kwh)
        price, yen = own[f"{side}_price"], own[f"{side}_yen"]
        yen += (kwh * given.get(f"{side}_price", price) - own[f"{side}_kwh"] * price) // UNIT
        row += [kwh, given.get(f"{side}_yen", yen if kwh else 0)]
    return ints(max(-LARGEST, min(LARGEST, figure)) for figure in row)


def _gives(table: Table | None, at: int, figures: Figures) -> bool:
    return table is not None and all(
        abs(table[item][at] - figure) < tolerance_of(item) for item, figure in figures.items()
    )


class SlotSearch:
    def __init__(self, ways: Ways, more: Sequence[Way]) -> None:
        self._ways, self._more = ways, more
        self._causes: dict[Why, list[tuple[SlotDifference, list[Trade]]]] = defaultdict(list)
        self._sums, self._rounding = np.zeros(4, dtype=np.int64), 0

    def compare(self, slots: Slots, billed: Amounts, month_days: Collection[date]) -> SlotComparison:
        days, compared, left_out = self._ways.statement.days_by_date, set(), set()
        for (day, group), sent in sorted(slots.items()):
            if day in days and group in ("", *(one.group for one in days[day].groups)):
                self._compare_day(days[day], group, dict(sorted(sent.items())))
                compared |= {(day, slot) for slot in sent}
            else:
                left_out.add(day)
        causes = list(self._by_cause())
        lacking = [day for day in month_days if day in days and not _is_whole(slots, days[day])]
        notes = list(self._sums_that_differ(slots, billed))
        adds_up = None if left_out or (notes and lacking) else not notes
        if left_out:
            message = gettext("We have no figures to compare with the bill's slots of %(days)s.")
            notes = [message % {"days": day_ranges(left_out)}]
        elif lacking and notes:
            message = gettext("The bill's slots do not add up to its totals, and are incomplete on %(days)s.")
            notes = [message % {"days": day_ranges(lacking)}]
        elif lacking:
            notes = [gettext("The bill's slots are incomplete on %(days)s.") % {"days": day_ranges(lacking)}]
        causes.sort(key=lambda cause: -abs(cause.yen))
        return SlotComparison(
            len(compared), len(month_days) * SLOTS, causes, whole_yen(self._rounding), adds_up, notes
        )

    def _sums_that_differ(self, slots: Slots, billed: Amounts) -> Iterator[str]:
        """Yen that the file does not give are only our working, so they are not held against the totals."""
        given = [figures for sent in slots.values() for figures in sent.values()]
        message = gettext(
            "The bill's slots do not add up to its total. %(item)s: %(slots)s against %(total)s."
        )
        has_volumes = any(item.endswith("_kwh") for figures in given for item in figures)
        for item, added, total in zip(
            SIDE_ITEMS, self._sums.tolist(), sides_of(billed).tolist(), strict=True
        ):
            is_told = has_volumes if item.endswith("_kwh") else any(item in figures for figures in given)
            # Where the file rounds each slot's yen, the total may come from the unrounded ones.
            yen = [one[item] for one in given if one.get(item)] if item.endswith("_yen") else []
            roundings = len(yen) if not any(figure % UNIT for figure in yen) else 0
            if is_told and abs(added - total) >= UNIT * max(1, roundings):
                yield message % {
                    "item": item_names()[item],
                    "slots": f"{plain(added):,}",
                    "total": f"{plain(total):,}",
                }

    def _compare_day(self, day: StatementDay, group: str, sent: Sent) -> None:
        is_blank = len(sent) == SLOTS and not any(
            figure for figures in sent.values() for item, figure in figures.items() if item not in PRICES
        )
        for slot, own in settled_beside(day, group, sent):
            given = sent[slot]
            sides = _billed_sides(given, own, self._ways.statement.kind)
            self._sums += sides
            amount = net_yen(sides - ints(own[item] for item in SIDE_ITEMS))
            differing = [i for i in ITEMS if i in given and abs(given[i] - own[i]) >= tolerance_of(i)]
            if not differing:
                self._rounding += amount
                continue
            # Both sides' prices usually differ alike, and the one that is paid says more.
            idle = {f"{side}_price" for side, kwh in zip(SIDES, sides[::2], strict=True) if not kwh}
            item = next((one for one in differing if one not in idle), differing[0])
            shift = int(sides[2] - sides[0]) - (own["surplus_kwh"] - own["shortage_kwh"])
            room = self._trades_with_room(day.date, slot - 1, shift)
            why = (
                (Cause.DAY_MISSING, Fit.EXACT, "")
                if is_blank
                else self._reproduced(day, group, slot - 1, given, differing)
                or self._pointed_to(day, group, slot - 1, given, own, item, bool(room))
            )
            if day.date in self._ways.doubted and why[0] in LIKE_OUR_INPUTS:
                why = Cause.OUR_INPUTS, Fit.POSSIBLE, ""
            figures = given[item], own[item], amount
            difference = SlotDifference(day.date, slot, group, item, *figures, day.run_id)
            self._causes[why].append((difference, room))

    def _by_cause(self) -> Iterator[SlotCause]:
        """A trade that was overstated, and then matched, gives the plan as submitted too.

        So the TSO is only said to have used that plan if some slot cannot be put down to a trade.
        """
        causes = dict(self._causes)
        if all(room for _, room in causes.get(AS_SUBMITTED, ())):
            causes[FITS_A_TRADE] = causes.pop(FITS_A_TRADE, []) + causes.pop(AS_SUBMITTED, [])
        if fitting := causes.pop(FITS_A_TRADE, []):
            slots = (slot._replace(counterparties=[t.counterparty for t in room]) for slot, room in fitting)
            names = sorted({str(trade) for _, room in fitting for trade in room})
            yield SlotCause(Cause.UNCONFIRMED, Fit.POSSIBLE, "; ".join(names), sorted(slots))
        yield from (SlotCause(*why, [slot for slot, _ in found]) for why, found in causes.items())

    def _reproduced(
        self, day: StatementDay, group: str, at: int, given: Figures, differing: Sequence[str]
    ) -> Why | None:
        """A cause must give all of the slot's figures, since a single zero is easily matched by chance."""
        figures = {item: figure for item, figure in given.items() if item in differing or item not in PRICES}
        for way in self._tried():
            if _gives(way.table(day, group), at, figures):
                return way.cause, way.fit, way.detail
        return None

    def _tried(self) -> Iterator[Way]:
        yield from (*self._ways.quick, *self._more)
        yield from self._ways.slow

    def _pointed_to(
        self, day: StatementDay, group: str, at: int, given: Figures, own: Figures, item: str, has_room: bool
    ) -> Why:
        """`item` is the first figure that differs."""
        if item in PRICES or (item.endswith("_yen") and any(one.endswith("_kwh") for one in given)):
            return Cause.PRICE, Fit.EXACT if item in PRICES else Fit.POSSIBLE, ""
        if has_room and (item == "plan_kwh" or (item not in INPUTS and "plan_kwh" not in given)):
            return FITS_A_TRADE
        if suspect := self._ways.diagnosis.suspect(day, group, item, at, is_higher=given[item] > own[item]):
            return Cause(suspect.value), Fit.POSSIBLE, ""
        return (Cause(INPUTS[item].value), Fit.EXACT, "") if item in INPUTS else (Cause.UNKNOWN, Fit.NONE, "")

    def _trades_with_room(self, day: date, at: int, shift: int) -> list[Trade]:
        """Returns the unconfirmed trades that could shift the imbalance so: each alone, or else together."""
        item = "purchase" if shift < 0 else "sale"
        trades = (trade for trade in self._ways.trades.values() if trade.item == item and day in trade.kwh)
        room = [(trade, kwh) for trade in trades if (kwh := int(trade.kwh[day][at]) * UNIT)]
        if not 0 < abs(shift) <= sum(kwh for _, kwh in room):
            return []
        return [trade for trade, kwh in room if kwh >= abs(shift)] or [trade for trade, _ in room]


def _is_whole(slots: Slots, day: StatementDay) -> bool:
    groups = [""] if (day.date, "") in slots else [one.group for one in day.groups]
    return all(len(slots.get((day.date, group), ())) == SLOTS for group in groups)
