"""The rows of the files that `settle --export` writes. Their layouts are a public interface."""

from collections.abc import Iterator, Sequence

from django.db.models import Sum

from settlement.formats.records import SLOT_COLUMNS
from settlement.formats.storage.results import ContractFigures, unpack_contract
from settlement.models import ContractDay, Run

AMOUNT_COLUMNS = ("shortage_kwh", "shortage_yen", "shortage_tax", "surplus_kwh", "surplus_yen", "surplus_tax")
Rows = Iterator[Sequence[object]]


def _figures(run: Run) -> Iterator[tuple[str, ContractFigures]]:
    for day, result in run.days.order_by("date").values_list("date", "result"):
        rows = ContractDay.objects.filter(result=result).order_by("pk").values_list("contract", "block")
        yield from ((day.isoformat(), unpack_contract(contract, block)) for contract, block in rows)


def imbalance_rows(run: Run) -> Rows:
    yield ("group", "date", "item", *SLOT_COLUMNS)
    for day, figures in _figures(run):
        for group in figures.groups:
            for item in ("plan", "actual", "imbalance"):
                yield (group.group, day, item, *getattr(group, item).tolist())


def allocation_rows(run: Run) -> Rows:
    yield ("plant", "group", "date", "item", *SLOT_COLUMNS)
    for day, figures in _figures(run):
        for plant in figures.plants:
            yield (plant.plant, plant.group, day, "plan", *plant.plan.tolist())
            yield (plant.plant, plant.group, day, "allocated", *plant.allocated.tolist())


def charge_rows(run: Run) -> Rows:
    yield ("contract", *AMOUNT_COLUMNS)
    totals = (
        run.charges.values_list("contract").annotate(*(Sum(c) for c in AMOUNT_COLUMNS)).order_by("contract")
    )
    yield from ((contract, *map(int, amounts)) for contract, *amounts in totals)


RUN_FILES = {"imbalances.csv": imbalance_rows, "allocations.csv": allocation_rows, "charges.csv": charge_rows}
