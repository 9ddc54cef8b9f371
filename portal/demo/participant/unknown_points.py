"""Households that the meter files know before the master data does, and one whose readings come late."""

from datetime import date, timedelta

import numpy as np

from portal.access import viewer_of
from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from portal.demo.loading import import_tables, table_text
from portal.demo.market import Table
from portal.demo.participant import company
from portal.models import User
from portal.queries.meters.work_list import Selection
from portal.workflows.meters.unknown_points import dismiss_points
from settlement.calc.arrays import MISSING, SLOTS
from settlement.file_store import store
from settlement.formats.layouts import SUPPLY_POINTS
from settlement.models import SupplyPoint
from settlement.operations.importing import Import
from settlement.queries.changes import latest_number
from settlement.queries.series import Readings
from settlement.vocabulary import days_between

ORDER = 30
DAY = timedelta(days=1)
NEWCOMER, NOT_OURS, *WAITING = (f"03{number:020}" for number in range(9001, 9006))


def _readings(rows: list[tuple[str, date]]) -> Table:
    wh = np.outer([int(point[-1]) + 3 for point, _ in rows], 20 + np.arange(SLOTS))
    return Table(("point", "date", "quality"), [(p, str(day), "estimate") for p, day in rows], wh, 3)


def fill(demo: Demo) -> None:
    rows = [(point, demo.today - back * DAY) for n, point in enumerate(WAITING) for back in range(1, n + 2)]
    known = company.day_tables(demo.today - DAY)["meters_estimate"]
    unknown = _readings([*rows, (NOT_OURS, demo.today - DAY)])
    assert known.values is not None
    assert unknown.values is not None
    # One known row, which is in force already, since a file of nothing but unknown points is warned of.
    table = Table(
        unknown.columns, [known.rows[0], *unknown.rows], np.vstack((known.values[:1], unknown.values)), 3
    )
    importing = Import(actor=demo.actor(), now=demo.at(demo.today, 2), catalogue=CATALOGUE).setting_aside()
    importing.add_files([store("meters_new_customers.csv", [table_text(table).encode()])]).commit()
    viewer = viewer_of(User.objects.get(username=demo.MAIN_USER))
    dismiss_points(
        Selection(viewer, [NOT_OURS]),
        reason="スイッチングの申込みが取り消されたため",
        now=demo.at(demo.today),
    )
    # Since yesterday: without a reading, a forecast would take it for one of the demo's far larger points.
    since = str(demo.today - DAY)
    row = (NEWCOMER, "架空 花子", "low", company.DEMAND[company.HOME], company.PARTY, since, "")
    import_tables(
        [("supply_points", Table(SUPPLY_POINTS.names, [row]))], now=demo.at(demo.today), actor=demo.actor()
    )
    keep_current(demo)


def keep_current(demo: Demo) -> None:
    """The new household's readings always come a day late."""
    if point := SupplyPoint.in_force().filter(supply_point=NEWCOMER).first():
        as_of = latest_number()
        days = days_between(max(point.valid_from, demo.month(-2)), demo.today - DAY)
        unread = [day for day in days if MISSING in Readings(company.HOME, day, as_of).best({NEWCOMER: 0})[0]]
        if unread:
            table = _readings([(NEWCOMER, day) for day in unread])
            import_tables([("meters_estimate", table)], now=demo.at(demo.today, 2), actor=demo.actor())
