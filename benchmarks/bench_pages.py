"""The daily pages late in the large area's month, beside an empty signed-in page of the same user."""

import os
import statistics
from collections import defaultdict
from datetime import datetime, time, timedelta
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import time_machine

from benchmarks.harness import heading, on_scratch_portal, report, timed
from benchmarks.large_area import MONTH, PLAN_SERIES, store_market, store_tables
from portal.demo.market import DEMO, LARGE, Market, Spec, Table
from portal.demo.market.shapes import bell
from portal.demo.market.table import whole
from settlement.vocabulary import JAPAN

if TYPE_CHECKING:
    from django.test import Client

TODAY, TOMORROW = MONTH[-2:]
NOW = datetime.combine(TODAY, time(10, 10), JAPAN)
ROUNDS = 100
MANY_PLANTS = 500
EMPTY, CHECK, POSITION = "an empty page", "the check", "the open position"


class Measured(NamedTuple):
    queries: int
    seconds: list[float]

    @property
    def p95(self) -> float:
        return statistics.quantiles(self.seconds, n=20)[-1]


def _with_rows(table: Table, rows: list[tuple[str, ...]], values: np.ndarray) -> Table:
    assert table.values is not None
    return Table(table.columns, table.rows + rows, np.concatenate([table.values, values]), table.decimals)


def _store(market: Market, plants: int) -> None:
    """The first generator gets more plants. They are not sold, so that every slot has to be apportioned."""
    master = market.master()
    contract, group = master["groups"].rows[0][1], master["groups"].rows[0][0]
    own = {row[0] for row in master["groups"].rows if row[1] == contract}
    added = [f"Q{n:05}" for n in range(plants - sum(row[2] in own for row in master["plants"].rows))]
    links = [(plant, "架空太陽光発電所", group, "2016-04-01", "") for plant in added]
    store_tables([("plants", Table(master["plants"].columns, list(links)))])
    random = np.random.default_rng(1)
    for day in MONTH:
        tables, kwh = market.day(day), random.integers(200, 400, (len(added), 48))
        lines = [(contract, str(day), "generation", group, plant, "", "99", "") for plant in added]
        readings = [(plant, str(day), "estimate") for plant in added]
        tables["plans"] = _with_rows(tables["plans"], list(lines), kwh)
        tables["meters_estimate"] = _with_rows(tables["meters_estimate"], list(readings), kwh * 1000)
        measured = ("meters_estimate", "instructions", "prices_preliminary") if day <= TODAY else ()
        store_tables((name, tables[name]) for name in (*PLAN_SERIES, *measured))


def _look_ahead(area: str) -> None:
    """The retailer's forecasts, and a tight evening, so that its position has gaps at the scarcity price."""
    from portal.models import User
    from portal.queries.plans.overview import held_on
    from portal.workflows.forecasts.making import make_forecasts

    editions = [(area, str(TODAY), "same_day"), (area, str(TOMORROW), "week_ahead")]
    percent = np.tile(whole(20 - 14 * bell(18, 2)), (len(editions), 1))
    store_tables([("margin_forecasts", Table(("area", "date", "margin_edition"), list(editions), percent))])
    codes = [row.contract for row in held_on(User.objects.get(username="supplier"), TODAY)]
    if not make_forecasts(now=NOW, contracts=codes):
        raise SystemExit("No forecast was made for the retailer.")


def prepare(spec: Spec, plants: int) -> None:
    """A month of plans, mismatches and notices, with 速報 up to yesterday. No mismatch has been reviewed."""
    from portal.demo.frame import Demo
    from portal.models import RoleKind
    from portal.workflows.desk.board import queue_board_update
    from portal.workflows.desk.corrections import queue_correction
    from settlement.models import Change

    demo = Demo(NOW, market=store_market(spec, ()))
    parties = [row[0] for row in demo.market.master()["parties"].rows]
    for name, party in (
        ("large", parties[0]),
        ("generator", parties[1]),
        ("supplier", demo.market.first_retailer),
    ):
        demo.add_user(name, (RoleKind.STAFF, party), about="")
    demo.add_user("clerk", (RoleKind.CLERK, demo.area), about="")
    _store(demo.market, plants)
    for change in Change.objects.exclude(plan_days=[]).order_by("number"):
        queue_correction(change, now=NOW)
    demo.run_jobs()
    demo.settle(MONTH[0], TODAY - timedelta(days=1), "sokuho", at=NOW)
    queue_board_update(NOW)
    demo.run_jobs()
    _look_ahead(demo.area)


def _draft_pages(name: str) -> dict[str, str]:
    """Those of tomorrow's plan, which is given a draft with one slot changed."""
    from portal.models import User
    from portal.pages.plans.common import preview_url
    from portal.queries.plans.days import find_plan_day
    from portal.queries.plans.overview import held_on
    from portal.workflows.plans.drafts import save_draft
    from settlement.calc.plan_edits import with_figures

    user = User.objects.get(username=name)
    sheet = find_plan_day(user, held_on(user, TOMORROW)[0].contract, TOMORROW, NOW)
    assert sheet is not None
    kwh = sheet.in_force.kwh.copy()
    kwh[:, 20] += 10
    draft = save_draft(sheet, with_figures(sheet.in_force, kwh), stamp=sheet.stamp).draft
    assert draft is not None
    day = f"/plans/days/{sheet.code}/{TOMORROW}/"
    return {
        "the editor": f"{day}edit/",
        CHECK: f"{day}edit/check/",
        "the preview": preview_url([draft]),
        "submitted and deemed": day,
        "versions": f"{day}history/",
        "home's readings": f"/plans/days/{sheet.code}/{TODAY}/readings/",
        POSITION: "/position/",
    }


def pages() -> dict[str, dict[str, str]]:
    """Each user's addresses, by name."""
    from portal.access import visible
    from portal.models import User
    from settlement.models import Mismatch

    found = {name: _draft_pages(name) for name in ("generator", "supplier", "large")}
    found["clerk"] = {
        "the board": "/desk/board/",
        "the area's plans": "/desk/plans/",
        "missing readings": "/desk/readings/",
        "the audit trail": "/audit/",
    }
    for name in ("generator", "supplier"):
        found[name] |= {"home": "/plans/", "home's month": "/plans/month/", "the calendar": "/plans/days/"}
        found[name]["home's month's end"] = "/statements/month-end/brief/"
        found[name]["a poll that has news"] = "/notices/news/?since=2000-01-01"
    for name in ("generator", "supplier", "clerk"):
        mismatches = visible(User.objects.get(username=name), Mismatch).exclude(other_party="")
        found[name] |= {
            "mismatches": "/desk/mismatches/" + ("" if name == "clerk" else "?view=all"),
            "one mismatch": f"/desk/mismatches/{mismatches.order_by('-cost_yen', 'pk')[0].pk}/",
            "changed allocations": "/desk/allocations/",
            "notices": "/notices/",
        }
    return {name: {EMPTY: "/empty/", **addresses} for name, addresses in found.items()}


def signed_in(name: str) -> "Client":
    from django.test import Client

    from portal.models import User

    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(username=name), "django.contrib.auth.backends.ModelBackend")
    return client


def add_empty_page() -> None:
    """The layout and the menu, behind the same middleware and guard as any other page."""
    from django.shortcuts import render
    from django.urls import path

    from portal.urls import urlpatterns
    from portal.web.guards import EVERYONE, allow

    urlpatterns.append(path("empty/", allow(*EVERYONE)(lambda request: render(request, "base.html"))))


def measure(rounds: int) -> dict[tuple[str, str], Measured]:
    """The pages take turns, so that a busy moment of the machine falls on all of them alike."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    add_empty_page()
    addresses = {(name, page): url for name, own in pages().items() for page, url in own.items()}
    clients = {name: signed_in(name) for name in {name for name, _ in addresses}}
    queries, seconds = {}, defaultdict(list)
    for key, url in addresses.items():
        if (status := clients[key[0]].get(url).status_code) != 200:
            raise SystemExit(f"{url} answered {key[0]} with {status}.")
        with CaptureQueriesContext(connection) as captured:
            clients[key[0]].get(url)
        queries[key] = len(captured)
    for _ in range(rounds):
        for key, url in addresses.items():
            seconds[key].append(timed(lambda: clients[key[0]].get(url))[0])  # noqa: B023
    return {key: Measured(queries[key], seconds[key]) for key in addresses}


def _in_area(spec: Spec, plants: int, rounds: int) -> dict[tuple[str, str], Measured]:
    with time_machine.travel(NOW.timestamp(), tick=False):
        prepare(spec, plants)
        return measure(rounds)


def show(large: dict[tuple[str, str], Measured]) -> None:
    for (name, page), found in large.items():
        who = f"{MANY_PLANTS} plants" if name == "large" else name
        if page == EMPTY:
            report(f"{who}: p95 of {page} ({found.queries} queries)", found.p95 * 1000, "ms")
        else:
            limit = 5 if name != "large" or page == POSITION else 20 if page == CHECK else None
            ratio = found.p95 / large[name, EMPTY].p95
            report(f"  {page} ({found.queries} queries)", ratio, "x", at_most=limit)


def main() -> None:
    server = os.environ.get("DATABASE_URL", "")
    small = on_scratch_portal(server, _in_area, DEMO, 20, 0)
    large = on_scratch_portal(server, _in_area, LARGE, MANY_PLANTS, ROUNDS)
    heading(f"The p95 of {ROUNDS} requests in turn")
    show(large)
    grown = {key: more for key in large if (more := large[key].queries - small[key].queries) > 0}
    report("Pages with more queries than in an area of 14 contracts", len(grown), at_most=0)
    for (name, page), more in grown.items():
        report(f"  {name}: {page}", more)


if __name__ == "__main__":
    main()
