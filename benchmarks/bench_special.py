"""The large area's month with special groups and inputs, against the same month without them.

An argument shortens it to so many days.
"""

import sys
from datetime import date
from statistics import median

from benchmarks.harness import heading, on_scratch_portal, report
from benchmarks.large_area import MONTH, first_run, store_days, store_market, store_tables
from benchmarks.plain_area import settle_plainly
from benchmarks.special_area import SPECIAL_SERIES, SpecialMarket
from portal.demo.market import LARGE

ROUNDS = 5
CHECKED_DAYS = 3  # Against the plain version, which takes long.


def measure(days: list[date], plain_charges: dict[str, tuple[int, ...]]) -> None:
    from settlement.models import Run
    from settlement.queries.changes import latest_number
    from settlement.queries.exports import charge_rows

    store_market(LARGE, days)
    without, market = latest_number(), SpecialMarket(LARGE)
    store_tables([("groups", market.master()["groups"])])
    store_days(market, days, SPECIAL_SERIES)

    for as_of in (without, None):
        _, *charges = charge_rows(Run.objects.get(pk=first_run(days[:CHECKED_DAYS], False, as_of)[2]))
        if ({row[0]: tuple(row[1:]) for row in charges} == plain_charges) != (as_of is None):
            sys.exit("The charges must equal the plain version's with the special inputs, and only then.")

    pairs = [(first_run(days, False, without)[0], first_run(days)[0]) for _ in range(ROUNDS)]
    heading(f"{len(days)} days, medians of {ROUNDS} runs in turn")
    report("Without special groups and inputs", median(ordinary for ordinary, _ in pairs), "s")
    report(
        f"With them ({CHECKED_DAYS} days' charges agree with plain Python's)",
        median(special for _, special in pairs),
        "s",
    )
    report("  as a multiple", median(special / ordinary for ordinary, special in pairs), "x", at_most=1.15)


def main() -> None:
    days = MONTH[: int(sys.argv[1])] if sys.argv[1:] else MONTH
    on_scratch_portal("", measure, days, settle_plainly(SpecialMarket(LARGE), days[:CHECKED_DAYS])[1])


if __name__ == "__main__":
    main()
