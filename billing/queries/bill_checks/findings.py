"""The likely causes of a bill's difference. Their yen add up to it exactly."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext

from billing.formats.bill_checks import Cause, Finding, Fit, SlotComparison
from billing.formats.billed_slots import Slots
from billing.queries.bill_checks.slots import LIKE_OUR_INPUTS, SlotSearch
from billing.queries.bill_checks.totals import TotalsSearch
from billing.queries.bill_checks.ways import Ways
from billing.queries.finality import day_ranges
from settlement.calc.amounts import Amounts
from settlement.calc.losses import WHOLE

HIGHEST_TAX_PERCENT = 20


class Explained(NamedTuple):
    findings: list[Finding]
    slots: SlotComparison | None


def explain(ways: Ways, billed: Amounts, slots: Slots | None, month_days: Collection[date]) -> Explained:
    """While some of the month's days are not calculated, only the slots can be compared."""
    own, rate = ways.statement.amounts, ways.statement.periods[-1].tax_rate
    totals = TotalsSearch(ways, billed)
    is_whole = ways.statement.days_by_date.keys() >= set(month_days)
    differs = is_whole and any(theirs[:2] != ours[:2] for theirs, ours in zip(billed, own, strict=True))
    found = (totals.exact() or totals.near()) if differs else None
    if differs and ways.doubted and not _holds_anyway(found):
        found = Finding(Cause.OUR_INPUTS, Fit.POSSIBLE, day_ranges(ways.doubted))
    compared = SlotSearch(ways, totals.loss_ways).compare(slots, billed, month_days) if slots else None
    if not is_whole:
        return Explained([], compared)

    # The tax that the bill's own amounts would bear.
    due = [
        ours.tax + theirs.yen * rate // WHOLE - ours.yen * rate // WHOLE
        for theirs, ours in zip(billed, own, strict=True)
    ]
    on_tax = billed.shortage.tax - due[0] - (billed.surplus.tax - due[1])
    on_amounts = billed.net_with_tax - own.net_with_tax - on_tax
    if found and found.cause in (Cause.TAX, Cause.TAX_TAKEN_OUT):
        return Explained([found._replace(yen=on_amounts + on_tax)], compared)
    findings = _of_amounts(found, compared, totals, on_amounts, rate) if differs else []
    if [side.tax for side in billed] != due:
        findings.append(_of_tax(billed, due)._replace(yen=on_tax))
    return Explained(findings, compared)


def _holds_anyway(found: Finding | None) -> bool:
    """The TSO is not blamed for what an input that the company lacks would explain."""
    return bool(found and found.fit == Fit.EXACT and found.cause not in LIKE_OUR_INPUTS)


def _of_amounts(
    found: Finding | None, slots: SlotComparison | None, totals: TotalsSearch, yen: int, rate: int
) -> list[Finding]:
    # Slots that make up the totals say more than a guess from those.
    is_guess = found and (found.fit == Fit.FITTED or found.cause == Cause.OUR_INPUTS)
    is_outdone = is_guess and slots and slots.causes and slots.adds_up
    if found and found.fit != Fit.NEAR and not is_outdone:
        return [found._replace(yen=yen)]
    rest = Finding(Cause.UNKNOWN, Fit.NONE)
    if slots and (slots.causes or slots.adds_up is False):
        parts = list(_of_slots(slots))
        rest = Finding(Cause.NOT_ADDED, Fit.EXACT) if slots.adds_up is False else rest
    elif found:
        parts = [found]
    else:
        return [(totals.possible() or rest)._replace(yen=yen)]
    parts = [part._replace(yen=part.yen * (WHOLE + rate) // WHOLE) for part in parts]
    left = yen - sum(part.yen for part in parts)
    # Each part was rounded twice, and so were both sides of both totals.
    if parts and abs(left) <= 2 * len(parts) + 4:
        return [parts[0]._replace(yen=parts[0].yen + left), *parts[1:]]
    return [*parts, rest._replace(yen=left)]


def _of_slots(slots: SlotComparison) -> Iterator[Finding]:
    for one in slots.causes:
        days = day_ranges(day.date for day in one.days)
        yield Finding(one.cause, one.fit, ": ".join(filter(None, (one.detail, days))), one.yen)
    if slots.rounding_yen:
        yield Finding(Cause.ROUNDING, Fit.EXACT, yen=slots.rounding_yen)


def _of_tax(billed: Amounts, due: list[int]) -> Finding:
    if all(abs(side.tax - tax) <= 1 for side, tax in zip(billed, due, strict=True)):
        return Finding(Cause.ROUNDING, Fit.EXACT, gettext("The tax is rounded another way"))
    for percent in range(HIGHEST_TAX_PERCENT + 1):
        if all(abs(side.tax * 100 - side.yen * percent) < 100 for side in billed):
            return Finding(Cause.TAX_RATE, Fit.FITTED, f"{percent}%")
    if all(
        abs(side.tax * (side.yen + tax) - side.yen * tax) <= 2 * (side.yen + tax)
        for side, tax in zip(billed, due, strict=True)
    ):
        return Finding(Cause.TAX_RATE, Fit.EXACT, gettext("It is worked out as if the amounts included it"))
    return Finding(Cause.TAX_UNKNOWN, Fit.EXACT)
