"""The outside bills that count as billed so far for an area's month."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from django.db.models import Q, QuerySet

from billing.calc.differences import NOTHING, Amounts, Ledger, added
from billing.calc.outside import by_tax_rate
from billing.formats.layouts import month_cell
from billing.models import BilledMonth, Billing, BillingState, CountedBill, OutsideBill
from settlement.calc.money import SIDES, Charged
from settlement.models import Contract, Run
from settlement.queries.exports import AMOUNT_COLUMNS
from settlement.queries.master import spans
from settlement.vocabulary import NO, month_end

Counted = Sequence[CountedBill]


def areas_outside_bills(area: str) -> QuerySet[OutsideBill]:
    """Returns those in force."""
    return OutsideBill.in_force().filter(
        contract__in=Contract.in_force().filter(area=area).values("contract")
    )


def outside_bills(area: str, month: date) -> QuerySet[OutsideBill]:
    return areas_outside_bills(area).filter(month=month_cell(month))


def is_billed_outside(area: str, month: date) -> bool:
    """Returns whether another system billed every contract that is valid in the month."""
    billed = set(outside_bills(area, month).values_list("contract", flat=True))
    if not billed:
        return False
    others = defaultdict(list)
    for row in Contract.in_force().filter(area=area, external=NO):
        if row.contract not in billed:
            others[row.contract].append(row)
    return not any(holders_in(rows, month) for rows in others.values())


def holders_in(rows: Iterable[Contract], month: date) -> list[str]:
    """Returns who holds a contract in a month, given its rows: nobody, if it is not valid then."""
    held = (
        row.party
        for row, first, last in spans(rows)
        if max(first, row.valid_from, month) <= min(last, row.last_date, month_end(month))
    )
    return list(dict.fromkeys(held))


def counted_by(billing: Billing | None) -> Counted:
    return list(billing.counted.select_related("bill").order_by("bill")) if billing else []


def preceding(billing: Billing) -> Billing | None:
    """Returns the issued billing that this one follows."""
    issued = Billing.objects.filter(area=billing.area, month=billing.month, state=BillingState.ISSUED)
    return issued.filter(sequence=billing.sequence - 1).first() if billing.sequence > 1 else None


def count_bills(run: Run, earlier: Counted) -> Counted:
    """Returns the outside bills in force, each with its addressee and tax rates. Nothing is saved.

    What the last billing counted (`earlier`) keeps both, since a later revision cannot alter who was billed.
    """
    bills = list(outside_bills(run.area, run.first_date).order_by("pk"))
    if not bills:
        return []
    settled: dict[tuple[str, str], dict[int, Sequence[int]]] = defaultdict(dict)
    holders: dict[str, str] = {}
    charges = run.charges.order_by("first_date").values_list("contract", "party", "tax_rate", *AMOUNT_COLUMNS)
    for contract, party, rate, *figures in charges:
        settled[contract, party][rate] = figures
        holders.setdefault(contract, party)
    holders |= {one.bill.contract: one.party for one in earlier if not one.bill.party}
    kept = {(one.bill.contract, one.party, one.bill.amounts): one.lines for one in earlier}
    first_rate = run.days.order_by("date").values_list("tax_rate", flat=True).first() or 0
    counted = []
    for bill in bills:
        party = bill.party or holders.get(bill.contract) or _holder(bill)
        rates = settled.get((bill.contract, party)) or {first_rate: (*NOTHING, *NOTHING)}
        lines = kept.get((bill.contract, party, bill.amounts)) or list(_lines(bill, rates))
        counted.append(CountedBill(bill=bill, party=party, lines=lines))
    return counted


def _holder(bill: OutsideBill) -> str:
    return holders_in(Contract.in_force().filter(contract=bill.contract), bill.valid_from)[0]


def _lines(bill: OutsideBill, settled: dict[int, Sequence[int]]) -> Iterator[list[object]]:
    for at, side, billed in zip((0, 3), SIDES, bill.amounts, strict=True):
        rates = {rate: Charged(*figures[at : at + 3]) for rate, figures in settled.items()}
        yield from ([side, rate, *part] for rate, part in by_tax_rate(billed, rates).items())


def counted_amounts(counted: Counted) -> Amounts:
    return added(
        ((Ledger(one.bill.contract, one.party, side), rate), Charged(*figures))
        for one in counted
        for side, rate, *figures in one.lines
    )


def is_recounted(billing: Billing) -> bool:
    """Returns whether an outside bill has been loaded, changed or withdrawn since a billing counted them."""
    in_force = outside_bills(billing.area, billing.month).values_list("pk", flat=True)
    return set(in_force) != set(billing.counted.values_list("bill", flat=True))


def changes_between(earlier: Counted, later: Counted) -> set[int]:
    """Returns the numbers of the changes that made the outside bills differ."""
    before, after = ({one.bill for one in counted} for counted in (earlier, later))
    return {bill.since for bill in after - before} | {bill.until for bill in before - after if bill.until}


def outside_changes(months: Sequence[BilledMonth], since: int, as_of: int) -> dict[BilledMonth, int]:
    """Returns, for the months whose outside bills changed after `since`, the last such change."""
    span = since + 1, as_of
    changed = OutsideBill.objects.filter(Q(since__range=span) | Q(until__range=span))
    rows = list(changed.values_list("contract", "month", "since", "until")) if since < as_of else []
    if not rows:
        return {}
    areas = dict(Contract.objects.order_by("since").values_list("contract", "area"))
    last: dict[tuple[str, str], int] = defaultdict(int)
    for contract, month, begun, ended in rows:
        key = areas[contract], month
        last[key] = max(last[key], ended if ended and ended <= as_of else begun)
    return {one: last[key] for one in months if (key := (one.area, month_cell(one.month))) in last}
