"""The sweep, a submission and the main pages after three years, beside the end of the first month.

Each age has a process and a database of its own. They take turns, so that a busy moment falls on both.
"""

import os
import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from datetime import timedelta
from functools import partial
from itertools import count
from multiprocessing import get_context
from typing import Any

import time_machine
from django.db import connection

from benchmarks.bench_pages import signed_in
from benchmarks.harness import heading, report, scratch_portal, timed
from benchmarks.large_area import store_tables
from benchmarks.years_of_history import NOW, TODAY, add_earlier_months, first_month, work_until_idle
from portal.demo.market import DEMO, Market, Table

MONTHS, REVISIONS, ROUNDS = 36, 24, 15
TOMORROW = TODAY + timedelta(days=1)
COUNTED = ("settlement.Change", "settlement.PlanVersion", "settlement.Mismatch", "settlement.Run")
COUNTED_TOO = ("portal.Job", "portal.Notice", "portal.AuditEntry", "billing.Document")
PAGES = {
    "staff": (
        "/plans/",
        "/plans/days/",
        f"/plans/days/{{contract}}/{TOMORROW}/edit/",
        "/plans/receipts/",
        "/desk/mismatches/",
        "/notices/",
        "/notices/news/?since=2027-03-01",
        "/statements/",
        "/billing/documents/",
    ),
    "retailer": ("/statements/", "/notices/"),
    "clerk": (
        "/desk/board/",
        "/desk/mismatches/",
        "/desk/plans/",
        "/runs/",
        "/billing/timeline/",
        "/billing/documents/",
        "/files/imports/",
        "/audit/",
        "/jobs/",
    ),
}

_open = ExitStack()
steps: dict[str, tuple[Callable[[], object], Callable[[], object]]] = {}  # What prepares, and what is timed.


def _sweep() -> None:
    from portal.jobs.kinds import periodic_tasks
    from portal.jobs.sweep import recover_jobs

    recover_jobs(NOW)
    for task in periodic_tasks():
        task.run(NOW)


def _get(client: Any, url: str) -> None:
    if (status := client.get(url, follow=True).status_code) not in (200, 204):
        sys.exit(f"{url} answered {status}.")


def _add_steps() -> None:
    from portal.demo.frame import Demo
    from portal.models import User
    from portal.queries.plans.days import find_plan_day
    from portal.workflows.guards.request_keys import RequestKey
    from portal.workflows.master.editing import save_row
    from portal.workflows.plans.submissions import submit_plans
    from settlement.calc.plan_edits import with_figures
    from settlement.models import Contract, SupplyPoint

    contract = Contract.in_force().filter(area=DEMO.area, kind="demand").earliest("contract")
    staff, turns, demo = User.objects.get(username=f"staff-{contract.party}"), count(1), Demo(NOW)
    sheet = find_plan_day(staff, contract.contract, TOMORROW, NOW)
    assert sheet is not None
    prices = Market(DEMO).day(TODAY - timedelta(days=1))["prices_preliminary"]

    def submit() -> None:
        kwh, turn = sheet.in_force.kwh.copy(), next(turns)
        kwh[:, 20] += turn
        plans = {(sheet.code, TOMORROW): with_figures(sheet.in_force, kwh)}
        submit_plans(staff, plans, now=NOW, key=RequestKey(f"key-{turn}"))

    def add_point() -> None:
        values = {"supply_point": f"09{next(turns):020}", "voltage": "low", "contract": contract.contract}
        save_row(
            SupplyPoint,
            values | {"name": "架空商店", "retailer": contract.party, "valid_from": TOMORROW},
            old=None,
            actor=demo.actor(),
            now=NOW,
        )
        demo.run_jobs()

    def import_prices() -> None:
        work_until_idle(NOW)
        assert prices.values is not None
        raised = Table(prices.columns, prices.rows, prices.values + next(turns), prices.decimals)
        store_tables([("prices_preliminary", raised)])

    def after_plans() -> None:
        submit()
        demo.run_jobs()

    steps["the sweep, with nothing new"] = partial(work_until_idle, NOW), _sweep
    steps["the sweep, after a submission"] = after_plans, _sweep
    steps["the sweep, after an import of yesterday's prices"] = import_prices, _sweep
    steps["a submission with a key"] = demo.run_jobs, submit
    steps["a new supply point from tomorrow, with its jobs"] = demo.run_jobs, add_point
    for role, urls in PAGES.items():
        client = signed_in(staff.username if role == "staff" else role)
        for url in urls:
            visit = partial(_get, client, url.format(contract=contract.contract))
            steps[f"{role}: {url.partition('?')[0]}"] = bool, visit


def prepare(server: str, months: int, revisions: int) -> dict[str, int]:
    """Fills this process's database, and returns the sizes of the tables that grow most."""
    from django.apps import apps

    os.environ["DATABASE_URL"] = server
    _open.enter_context(scratch_portal())
    add_earlier_months(months - 1, first_month(revisions))
    if server:
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")  # As autovacuum would have done over the years.
    _open.enter_context(time_machine.travel(NOW.timestamp(), tick=False))
    work_until_idle(NOW)
    _add_steps()
    return {name: apps.get_model(name).objects.count() for name in (*COUNTED, *COUNTED_TOO)}


def names() -> list[str]:
    return list(steps)


def seconds(name: str) -> float:
    before, work = steps[name]
    before()
    return timed(work)[0]


def finish() -> None:
    _open.close()


def compare(server: str, months: int, revisions: int) -> None:
    with ExitStack() as stack:
        ages = [stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"))) for _ in range(2)]
        young, old = ages
        for age in ages:
            stack.callback(age.submit, finish)
        sizes = young.submit(prepare, server, 1, revisions), old.submit(prepare, server, months, revisions)
        heading(f"{'PostgreSQL' if server else 'SQLite'}, {months} months beside 1")
        for table, rows in sizes[1].result().items():
            report(f"Rows of {table} ({sizes[0].result()[table]:,} at first)", rows)
        for name in young.submit(names).result():
            _warming, *rounds = (
                [age.submit(seconds, name).result() for age in ages] for _ in range(ROUNDS + 1)
            )
            first, later = (statistics.median(times) for times in zip(*rounds, strict=True))
            report(f"{name} ({first * 1000:,.0f} ms at first)", later / first, "x", at_most=1.5)


def main() -> None:
    """Takes the months, and each contract's revisions in a day, as optional arguments."""
    months, revisions = map(int, sys.argv[1:]) if sys.argv[1:] else (MONTHS, REVISIONS)
    for server in dict.fromkeys(("", os.environ.get("DATABASE_URL", ""))):
        compare(server, months, revisions)


if __name__ == "__main__":
    main()
