"""Scorecards and the month's end with 1,000 contracts: scoring beside settling, and their pages."""

from datetime import datetime, time, timedelta
from functools import partial
from statistics import median

from benchmarks.harness import ROUNDS, cpu_timed, heading, median_cpu_seconds, report, scratch_portal
from benchmarks.large_area import MONTH, store_market
from portal.demo.market import Spec

MANY = Spec(generation_contracts=500, demand_contracts=500, plants=1000, trade_lines=4000, supply_points=3)
DAYS = MONTH[:8]


def measure() -> None:
    import time_machine
    from django.test import Client

    from benchmarks.bench_pages import add_empty_page
    from portal.models import Scorecard, User
    from portal.workflows.exposure.updating import update_exposure
    from portal.workflows.scorecards.updating import update_scorecards
    from settlement.vocabulary import JAPAN
    from tests.support.world import make_user, settle

    store_market(MANY, DAYS)
    heading(f"CPU times, medians of at least {ROUNDS} runs")
    settle_all = partial(settle, MANY.area, DAYS[0], DAYS[-1], "sokuho")
    settling = median_cpu_seconds(settle_all)
    settle_all()
    scoring = median_cpu_seconds(lambda: update_scorecards(MANY.area))
    update_scorecards(MANY.area)
    report(f"Scoring {len(DAYS)} days, CPU time", scoring, "s")
    report("  as a multiple of settling them", scoring / settling, "x")

    def report_pages(user: User, pages: dict[str, str]) -> None:
        client = Client(SERVER_NAME="localhost")
        client.force_login(user)

        def seconds(path: str) -> float:
            runs = [cpu_timed(lambda: client.get(path)) for _ in range(7)]
            assert all(response.status_code == 200 for _, response in runs)
            return median(taken for taken, _ in runs)

        empty = seconds("/empty/")
        for name, path in pages.items():
            report(f"{name}, CPU time over an empty page's", seconds(path) / empty, "x")

    add_empty_page()
    card, now = (
        Scorecard.objects.earliest("pk"),
        datetime.combine(DAYS[-1] + timedelta(days=1), time(9), JAPAN),
    )
    with time_machine.travel(now):
        update_exposure(MANY.area, now=now)
        report_pages(
            make_user("clerk", clerk=[MANY.area]),
            {"A clerk's scorecards": "/scorecards/", "A clerk's month's end": "/statements/month-end/"},
        )
        report_pages(
            make_user("staff", staff=[card.party]),
            {
                "A contract's trend": f"/scorecards/contracts/{card.contract}/",
                "The month's end on the home page": "/statements/month-end/brief/",
            },
        )


def main() -> None:
    with scratch_portal():
        measure()


if __name__ == "__main__":
    main()
