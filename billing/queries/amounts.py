"""What a run comes to, what has been billed, and the difference between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from billing.calc.differences import NOTHING, Amounts, Ledger, Line, added, total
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


def issued_amounts(area: str, month: date) -> Amounts:
    """What the portal's own documents come to, from their content."""
    documents = Document.objects.filter(area=area, month=month)
    return added(
        ((Ledger(contract, party, side), line.tax_rate), line.difference)
        for contract, party, side, lines in documents.values_list(*Ledger._fields, "content__lines")
        for line in map(line_from_json, lines)
    )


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
