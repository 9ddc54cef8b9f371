"""Explaining a month of a quarter of the large area, beside the cost of settling that month."""

from datetime import UTC, datetime
from functools import partial

from benchmarks.harness import ROUNDS, as_a_worker, heading, median_cpu_seconds, report, scratch_portal
from benchmarks.large_area import MONTH, PLAN_SERIES, scaled, settle_days, store_days, store_market


def main() -> None:
    with scratch_portal():
        _measure()


def _measure() -> None:
    from portal.catalogue import CATALOGUE
    from portal.queries.statements.months import WRITERS
    from portal.workflows.runs.publishing import publish_unless_held
    from settlement.actors import OPERATOR
    from settlement.operations.comparisons import compare_runs
    from settlement.operations.runs import execute_run, start_run
    from settlement.queries.bases import Basis
    from settlement.queries.charges import Account
    from settlement.queries.comparisons import Waterfall, waterfalls
    from settlement.queries.statements import statement

    as_a_worker()
    heading(f"CPU times, medians of {ROUNDS} runs")
    market = store_market(scaled(0.25), MONTH, (*PLAN_SERIES, "meters_estimate", "prices_preliminary"))
    now = datetime.now(UTC)
    early = start_run(
        area="tokyo", first_date=MONTH[0], last_date=MONTH[-1], stage="sokuho", actor=OPERATOR, now=now
    )
    early = execute_run(early, extra=CATALOGUE.extra, clock=lambda: now, on_complete=publish_unless_held)
    store_days(market, MONTH, ("meters_final", "instructions"))
    settling, corrected = median_cpu_seconds(lambda: settle_days(MONTH)), settle_days(MONTH)
    store_days(market, MONTH, ("prices_final",))
    repriced = settle_days(MONTH)
    for run in (corrected, repriced):
        run.refresh_from_db()
    report("Settling the month, CPU time", settling, "s")

    for what, before in (("only prices", corrected), ("readings, instructions, plans and prices", early)):
        compare = partial(compare_runs, before, repriced, extra=CATALOGUE.extra)
        seconds, comparison = median_cpu_seconds(compare), compare()
        charged = [sum(c.shortage_yen - c.surplus_yen for c in r.charges.all()) for r in (before, repriced)]
        if Waterfall.total(waterfalls(comparison)).change.net_yen != charged[1] - charged[0]:
            raise SystemExit("The causes do not add up to the change in the runs' charges.")
        report(f"Comparing, when {what} differ", seconds, "s")
        report("  as a multiple of settling", seconds / settling, "x")

    charge = repriced.charges.earliest("contract")
    read = partial(statement, Basis.of_run(repriced), Account(charge.contract, charge.party))
    report("Reading one contract's statement", median_cpu_seconds(read), "s")
    found = read()
    for suffix, write in WRITERS.items():
        report(f"  and writing it as {suffix}", median_cpu_seconds(partial(write, found)), "s")


if __name__ == "__main__":
    main()
