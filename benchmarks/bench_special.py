"""The large area's month with special groups and inputs, against the same month without them.

An argument shortens it to so many days.
"""

import sys
from datetime import date
from statistics import median

from benchmarks.harness import in_fresh_process, on_scratch_portal, report
from benchmarks.large_area import MONTH, forget_results, measured_run, store_days, store_market, store_tables
from benchmarks.plain_area import settle_plainly
from benchmarks.special_area import SPECIAL_SERIES, SpecialMarket
from portal.demo.market import LARGE

ROUNDS = 5


def measure(days: list[date], plain_charges: dict[str, tuple[int, ...]]) -> None:
    from settlement.models import Run
    from settlement.queries.changes import latest_number
    from settlement.queries.exports import charge_rows

    store_market(LARGE, days)
    without, market = latest_number(), SpecialMarket(LARGE)
    store_tables([("groups", market.master()["groups"])])
    store_days(market, days, SPECIAL_SERIES)

    def seconds_as_of(as_of: int | None) -> float:
        forget_results()
        seconds, _, run = in_fresh_process(measured_run, days, False, as_of)
        _, *charges = charge_rows(Run.objects.get(pk=run))
        if ({row[0]: tuple(row[1:]) for row in charges} == plain_charges) != (as_of is None):
            sys.exit("The charges must equal the plain version's with the special inputs, and only then.")
        return seconds

    pairs = [(seconds_as_of(without), seconds_as_of(None)) for _ in range(ROUNDS)]
    print(f" {len(days)} days in one process, the median of {ROUNDS} runs of each in turn")
    report("Without special groups and inputs", median(ordinary for ordinary, _ in pairs), "s")
    report("With them (the charges agree with plain Python's)", median(special for _, special in pairs), "s")
    report("  as a multiple", median(special / ordinary for ordinary, special in pairs), "x", at_most=1.15)


def main() -> None:
    days = MONTH[: int(sys.argv[1])] if sys.argv[1:] else MONTH
    on_scratch_portal("", measure, days, settle_plainly(SpecialMarket(LARGE), days)[1])


if __name__ == "__main__":
    main()
