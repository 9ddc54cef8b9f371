"""The demo's users and market: plans from last month up to tomorrow, with first readings and prices."""

from datetime import date, timedelta

from django.db.models import Max

from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from portal.demo.loading import import_tables, table_text
from portal.demo.market import Table
from portal.models import RoleKind
from portal.workflows.desk.corrections import queue_correction
from settlement.calc.arrays import SLOTS
from settlement.file_store import store
from settlement.formats import layouts
from settlement.models import SeriesBlock
from settlement.operations.importing import Import
from settlement.vocabulary import SLOT_LENGTH, days_between, slot_start

ORDER = 10
PLANNED = ("plans", "exchange", "interconnections")
MEASURED = ("meters_estimate", "instructions", "prices_preliminary")
DAY = timedelta(days=1)


def fill(demo: Demo) -> None:
    market = demo.market
    areas = [(RoleKind.CLERK, area) for area in (demo.area, "tohoku")]
    demo.add_user(
        "generator", (RoleKind.STAFF, market.first_generator), about="staff of a generation contract"
    )
    demo.add_user("supplier", (RoleKind.STAFF, market.first_retailer), about="staff of a demand contract")
    demo.add_user("retailer", (RoleKind.RETAILER, market.first_retailer), about="retailer")
    demo.add_user("member", (RoleKind.RETAILER, market.member_retailer), about="retailer in another's group")
    demo.add_user("clerk", *areas, about="TSO clerk")
    demo.add_user("approver", *areas, about="a second clerk, to approve bills")
    admin = demo.add_user("admin", about="superuser: a clerk of every area, who also manages clerks")
    admin.is_superuser = True
    admin.save()
    import_tables(market.master().items(), now=demo.at(demo.month(-12)), actor=demo.actor())
    keep_current(demo)


def _first_without(demo: Demo, kind: str) -> date:
    last = SeriesBlock.objects.filter(kind=kind, change__number__isnull=False, date__lte=demo.today + DAY)
    latest: date | None = last.aggregate(last=Max("date"))["last"]
    return max(latest + DAY, demo.month(-1)) if latest else demo.month(-1)


def keep_current(demo: Demo) -> None:
    actor = demo.actor()
    planned = days_between(_first_without(demo, layouts.EXCHANGE.name), demo.today + DAY)
    measured = days_between(_first_without(demo, layouts.INSTRUCTIONS.name), demo.today - DAY)
    generated = {day: demo.market.day(day) for day in {*planned, *measured}}
    # Staff look at when the open days' plans came, so each of those arrives on its own eve.
    past, still_open = [day for day in planned if day < demo.today], [[d] for d in planned if d >= demo.today]
    for days, names in (*((days, PLANNED) for days in (past, *still_open)), (measured, MEASURED)):
        if days:
            at = demo.at(days[0] - DAY, 11) if names is PLANNED else demo.at(days[0] + DAY, 1)
            tables = [(name, generated[day][name]) for day in days for name in names]
            queue_correction(import_tables(tables, now=at, actor=actor).change, now=demo.now)
    load_today_so_far(demo, demo.market.day(demo.today))


def load_today_so_far(demo: Demo, today: dict[str, Table]) -> None:
    if slots := (demo.now - slot_start(demo.today, 0)) // SLOT_LENGTH:
        files = []
        for name in ("meters_estimate", "prices_preliminary"):
            heading, *rows = table_text(today[name]).splitlines()
            blanked = [row.rsplit(",", SLOTS - slots)[0] + "," * (SLOTS - slots) for row in rows]
            files.append(store(f"{name}.csv", ["\n".join([heading, *blanked]).encode()]))
        Import(actor=demo.actor(), now=demo.now, catalogue=CATALOGUE).add_files(files).commit()
