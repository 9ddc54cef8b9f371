"""What a run comes to, what has been billed, and the difference between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from billing.calc.differences import NOTHING, Amounts, Ledger, Line, differences, total
from billing.formats.content import line_from_json
from billing.models import Billing, Document
from settlement.calc.money import SIDES, Charged
from settlement.models import Run
from settlement.queries.exports import AMOUNT_COLUMNS

DifferenceRow = tuple[str | int, ...]
DIFFERENCE_COLUMNS = ("contract", "party", *AMOUNT_COLUMNS)


def settled_amounts(run: Run) -> Amounts:
    amounts = {}
    for contract, party, rate, *figures in run.charges.values_list(
        "contract", "party", "tax_rate", *AMOUNT_COLUMNS
    ):
        amounts[Ledger(contract, party, "shortage"), rate] = Charged(*figures[:3])
        amounts[Ledger(contract, party, "surplus"), rate] = Charged(*figures[3:])
    return amounts


def billed_amounts(area: str, month: date) -> Amounts:
    """From the documents themselves. Each restates its ledger's total, so the latest one counts."""
    documents = Document.objects.filter(area=area, month=month).order_by("serial")
    rows = documents.values_list("contract", "party", "side", "content__lines")
    latest = {Ledger(contract, party, side): lines for contract, party, side, lines in rows}
    return {
        (ledger, line.tax_rate): line.after
        for ledger, lines in latest.items()
        for line in map(line_from_json, lines)
    }


def unbilled(run: Run) -> dict[Ledger, list[Line]]:
    return differences(billed=billed_amounts(run.area, run.first_date), settled=settled_amounts(run))


def difference_rows(documents: dict[Ledger, list[Line]]) -> list[DifferenceRow]:
    """In the order of DIFFERENCE_COLUMNS."""
    sides: dict[tuple[str, str], dict[str, Charged]] = defaultdict(dict)
    for (contract, party, side), lines in documents.items():
        sides[contract, party][side] = total(line.difference for line in lines)
    return [
        (*holding, *found.get("shortage", NOTHING), *found.get("surplus", NOTHING))
        for holding, found in sides.items()
    ]


def billed_rows(run: Run, billing: Billing | None) -> Iterator[Sequence[object]]:
    """The rows of billed.csv. A contract that the month no longer has is listed if it is refunded."""
    added: dict[tuple[str, str], list[Charged]] = defaultdict(list)
    if billing:
        for contract, side, *figures in billing.documents.values_list("contract", "side", *Charged._fields):
            added[contract, side].append(Charged(*figures))
    yield ("contract", *AMOUNT_COLUMNS)
    for contract in sorted({*run.charges.values_list("contract", flat=True), *(code for code, _ in added)}):
        yield (contract, *(figure for side in SIDES for figure in total(added.get((contract, side), ()))))
