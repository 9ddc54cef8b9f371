"""The page that previews one event for a portfolio, with 300 sites and with 3,000."""

import sys
from datetime import date, timedelta
from statistics import median

from django.utils import timezone

from benchmarks.bench_pages import signed_in
from benchmarks.harness import heading, report, scratch_portal, timed
from benchmarks.large_area import store_tables
from benchmarks.negawatt_area import EVENT, PERIOD, site_readings
from portal.demo.market import Table
from portal.demo.market.master import START
from portal.demo.market.table import Row
from settlement.vocabulary import japan_date

SITES_EACH, HISTORY_DAYS, ROUNDS = 6, 30, 5
SIZES = {"tokyo": 300, "kansai": 3000}  # In areas of their own, so that neither reads the other's readings.


def _store_portfolio(area: str, count: int, day: date) -> None:
    """One site in three has a figure of its own. Codes end in the area's name."""
    party, contract, demand = f"P{area}", f"N{area}", f"L{area}"
    sites = [(f"{area}{n:05}", f"S{area}{n // SITES_EACH:03}") for n in range(count)]
    tables: dict[str, tuple[str, list[Row]]] = {
        "parties": ("party name", [(party, party), (f"R{area}", area)]),
        "contracts": (
            "contract party kind area",
            [(contract, party, "suppression", area), (demand, f"R{area}", "demand", area)],
        ),
        "supply_points": (
            "supply_point name voltage contract retailer",
            [(site, site, "high", demand, f"R{area}") for site, _ in sites],
        ),
        "adjustment_agreements": (
            "contract retailer basis yen_per_kwh",
            [(contract, f"R{area}", "fixed", "12.50")],
        ),
        "suppression_sites": ("supply_point group", list(sites)),
        "loss_rates": ("area voltage percent valid_from", [(area, "high", "4", START)]),
        "suppression_terms": (
            "contract trade_type scheme dispatch_ok supply_management_ok data_protection_ok",
            [(contract, "1-2", "direct", "yes", "yes", "yes")],
        ),
        "suppression_groups": (
            "group contract name demand_contract retailer method baseline_method",
            [
                (code, contract, code, demand, f"R{area}", "1", "high_adjusted")
                for _, code in sites[::SITES_EACH]
            ],
        ),
        "shed_capacities": (
            "contract supply_point shed_kwh",
            [(contract, site, "8") for site, _ in sites[::3]],
        ),
    }
    dated = ("contracts", "supply_points", "adjustment_agreements", "suppression_sites")
    store_tables(
        (name, Table((*columns.split(), *PERIOD), [(*row, START, "") for row in rows]))
        if name in dated
        else (name, Table(tuple(columns.split()), rows))
        for name, (columns, rows) in tables.items()
    )
    for earlier in (day - timedelta(days=before) for before in range(2, HISTORY_DAYS + 1)):
        rows: list[Row] = [(site, str(earlier), "final") for site, _ in sites]
        readings = Table(("point", "date", "quality"), rows, site_readings(earlier)[:count], decimals=3)
        store_tables([("meters", readings)])


def _preview(area: str, count: int, day: date) -> tuple[float, int]:
    """Returns the median time of the whole request, and its queries."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    from portal.models import Role, RoleKind, User

    Role.objects.create(user=User.objects.create(username=area), kind=RoleKind.STAFF, party=f"P{area}")
    client = signed_in(area)
    form = {"day": day, "start": EVENT.start, "stop": EVENT.stop, "kwh": 5 * count, "buyer": f"L{area}"}

    def post() -> bytes:
        return client.post(f"/negawatt/contracts/N{area}/plan/", form | {"priority": 99}).content

    if b'name="submit"' not in post():
        sys.exit(f"The event for {count:,} sites cannot be submitted.")
    with CaptureQueriesContext(connection) as queries:
        post()
    made = len(queries)
    return median(timed(post)[0] for _ in range(ROUNDS)), made


def compare_previews() -> None:
    """The smaller is measured first, before the larger's master data is there to slow it."""
    heading(f"Previewing an event, medians of {ROUNDS} requests")
    day, figures = japan_date(timezone.now()) + timedelta(days=1), []
    print(f" Previewing one event for a portfolio, with {SITES_EACH} sites to a group")
    for area, count in SIZES.items():
        _store_portfolio(area, count, day)
        seconds, queries = _preview(area, count, day)
        report(f"{count:,} sites, in {queries} queries", seconds * 1000, "ms")
        figures.append((seconds, queries))
    (small, few), (large, many) = figures
    report("  as a multiple of the smaller", large / small, "x", at_most=12)
    report("  difference in the number of queries", abs(many - few), at_most=0)


if __name__ == "__main__":
    with scratch_portal():
        compare_previews()
