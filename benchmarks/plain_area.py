"""The baseline: a generated market settled by the plain version that the tests keep."""

import tempfile
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from benchmarks.harness import timed
from portal.demo.market import Market, Table
from settlement.operations.memory import dedicate_process, tuned_for_arrays
from tests import plain
from tests.plain.inputs import LAST_PRIORITY

SERIES = {
    "exchange": "exchange",
    "interconnections": "interconnections",
    "meters_final": "meters",
    "instructions": "instructions",
    "prices_final": "prices",
}


def _master(market: Market) -> plain.Inputs:
    with tempfile.TemporaryDirectory() as folder:
        for name, table in market.master().items():
            with Path(folder, f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                table.write_csv(file)
        return plain.load([folder])


def _rows(table: Table) -> Iterable[tuple[tuple[str, ...], list[int]]]:
    """Without the date."""
    at = table.columns.index("date")
    keys = (row[:at] + row[at + 1 :] for row in table.rows)
    return zip(keys, table.values.tolist(), strict=True)


def _replace_series(inputs: plain.Inputs, day: date, tables: dict[str, Table]) -> None:
    for name, attribute in SERIES.items():
        setattr(inputs, attribute, {day: dict(_rows(tables[name]))})
    inputs.plans = {day: _plans(tables["plans"])}
    if "corrected_plans" in tables:
        inputs.corrected_plans = {day: _plans(tables["corrected_plans"])}
        inputs.balancing = {day: {key[0]: flags for key, flags in _rows(tables["balancing_slots"])}}
        inputs.splits = {day: {point: (base, kwh) for (point, base), kwh in _rows(tables["split_supply"])}}
        prices = (("spot", tables["spot_prices"]), ("avoidable", tables["avoidable_costs"]))
        inputs.fit_prices = {day: {(kind, *key): sen for kind, table in prices for key, sen in _rows(table)}}


def _plans(table: Table) -> dict[str, list[tuple[int, list[plain.Line]]]]:
    plans: dict[str, list[plain.Line]] = {}
    for (contract, *cells, priority, sub_priority), kwh in _rows(table):
        ranks = int(priority or LAST_PRIORITY), int(sub_priority or LAST_PRIORITY)
        plans.setdefault(contract, []).append(plain.Line(*cells[-4:], *ranks, kwh))
    return {contract: [(0, lines)] for contract, lines in plans.items()}


def settle_plainly(market: Market, days: Iterable[date]) -> tuple[float, dict[str, tuple[int, ...]]]:
    """The seconds of calculation alone, from lists of ints already in memory, and each contract's charges.

    It has the collector and malloc settings of a run in a command.
    """
    dedicate_process()
    inputs, seconds, sums = _master(market), 0.0, []
    for day in days:
        with tuned_for_arrays():
            _replace_series(inputs, day, market.day(day))
            taken, result = timed(lambda day=day: plain.settle_day(inputs, market.spec.area, day, "shuseiho"))
            seconds += taken
            sums.append(plain.DayResult(day, {}, {}, result.sums))
            del result  # Or freeing it would be timed with the next day.
    return seconds, plain.charges(sums)
