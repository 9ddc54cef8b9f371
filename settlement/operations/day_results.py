"""Storing one area-day's volumes, contract by contract."""

from collections.abc import Iterator
from datetime import date

from django.db import IntegrityError

from settlement.calc.imbalance import Stage
from settlement.models import ContractDay, DayResult, MemberDay
from settlement.operations.bulk import insert_rows, redoable_transaction
from settlement.queries.compiled import CompiledQuery
from settlement.queries.day_readings import DayReadings
from settlement.queries.day_results import work_out_day
from settlement.queries.days import DayInputs
from settlement.queries.sharing import sharing_digest

_RESULTS = CompiledQuery(
    lambda area, day: DayResult.objects.filter(area=area, date=day).values_list("pk", "stage"),
    "area",
    date.min,
)


def calculate_day(inputs: DayInputs, stage: Stage, readings: DayReadings) -> DayResult:
    contracts, member_rows, figures, extra = work_out_day(inputs, stage, readings)
    contract_rows = list(_contract_rows(contracts, _stored_before(inputs, stage)))
    identity = {
        "area": inputs.area,
        "date": inputs.date,
        "stage": stage.value,
        "fingerprint": inputs.filled_fingerprint if readings.filled else inputs.fingerprint,
        "sharing": sharing_digest(inputs.sharing_rules),
    }
    try:
        with redoable_transaction():
            result = DayResult.objects.create(**identity, **figures)
            columns = ("result_id", "contract", "party")
            insert_rows(
                ContractDay, (*columns, "block", "same_as_id"), ((result.pk, *row) for row in contract_rows)
            )
            insert_rows(
                MemberDay, (*columns, "holder", "rule", "block"), ((result.pk, *row) for row in member_rows)
            )
            inputs.extra.keep(result, extra)
    except IntegrityError:
        if stored := DayResult.objects.filter(**identity).first():
            return stored  # Another run stored the same day meanwhile.
        raise
    return result


def _stored_before(inputs: DayInputs, stage: Stage) -> dict[str, tuple[int, bytes]]:
    """Returns each contract's row and block in the day's latest result, of this stage if there is one."""
    results = _RESULTS.rows(inputs.area, inputs.date)
    latest = max(((of_stage == stage, pk) for pk, of_stage in results), default=None)
    if latest is None:
        return {}
    rows = ContractDay.objects.filter(result=latest[1]).values_list("contract", "pk", "same_as", "block")
    return {contract: (same_as or pk, bytes(block)) for contract, pk, same_as, block in rows}


def _contract_rows(
    contracts: list[tuple[str, str, bytes]], before: dict[str, tuple[int, bytes]]
) -> Iterator[tuple[str, str, bytes | None, int | None]]:
    for code, holder, block in contracts:
        row, stored = before.get(code, (None, None))
        yield (code, holder, None, row) if stored == block else (code, holder, block, None)
