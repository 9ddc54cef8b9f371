"""The company's users and files, from the month before last up to tomorrow."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from django.db.models import Max, Q
from numpy.random import default_rng

from portal.demo.frame import Demo
from portal.demo.inputs import load_today_so_far
from portal.demo.loading import import_tables
from portal.demo.participant import company
from portal.demo.prices.exchange import add_spot
from portal.demo.prices.sheets import Sheets
from portal.models import RoleKind
from portal.workflows.desk.corrections import queue_correction
from settlement.formats import layouts
from settlement.models import SeriesBlock
from settlement.vocabulary import days_between, month_end

ORDER = 10
DAY = timedelta(days=1)
# The days of the next month on which a month's final figures arrive.
FINAL_READINGS_DAY, FINAL_PRICES_DAY = 5, 20


def fill(demo: Demo) -> None:
    demo.add_user("staff", (RoleKind.STAFF, company.PARTY), about="the company's staff")
    demo.add_user("colleague", (RoleKind.STAFF, company.PARTY), about="a colleague")
    demo.add_user("member", (RoleKind.RETAILER, company.MEMBERS[0]), about="a member retailer")
    demo.add_user("member2", (RoleKind.RETAILER, company.MEMBERS[1]), about="another member retailer")
    import_tables(company.master().items(), now=demo.at(demo.month(-3)))
    keep_current(demo)


def keep_current(demo: Demo) -> None:
    yesterday, tomorrow = demo.today - DAY, demo.today + DAY
    if planned := _days_without(demo, layouts.EXCHANGE.name, "", tomorrow):
        _load_spot_prices(demo, planned)
    # Staff look at when the open days' plans came, so each of those arrives on its own eve.
    for days in ([d for d in planned if d < demo.today], *([d] for d in planned if d >= demo.today)):
        if days:
            _load(demo, days, ("plans", "exchange"), demo.at(days[0] - DAY, 11))
    # The last day that has estimates may have only some of its slots, so it is loaded again.
    days = _days_without(demo, layouts.METERS.name, "estimate", yesterday, again=DAY)
    if days and (planned or days[0] < yesterday):
        _load(demo, days, ("meters_estimate", "prices_preliminary"), demo.at(days[-1] + DAY, 1))
    load_today_so_far(demo, company.day_tables(demo.today))
    for layout, name, due in (
        (layouts.METERS, "meters_final", FINAL_READINGS_DAY),
        (layouts.PRICES, "prices_final", FINAL_PRICES_DAY),
    ):
        last = month_end(demo.month(-1 if demo.today.day >= due else -2))
        if days := _days_without(demo, layout.name, "final", last):
            _load(demo, days, (name,), demo.at(last + due * DAY))


def _days_without(demo: Demo, kind: str, status: str, last: date, again: timedelta = 0 * DAY) -> list[date]:
    """The days after the latest that has such a series, up to `last`."""
    has_status = Q(shelf__endswith=status) | Q(first_key__endswith=status)
    blocks = SeriesBlock.objects.filter(has_status, kind=kind, change__number__isnull=False)
    latest: date | None = blocks.filter(date__lte=last).aggregate(last=Max("date"))["last"]
    return days_between(max(latest + DAY - again, demo.month(-2)) if latest else demo.month(-2), last)


def _load(demo: Demo, days: Sequence[date], names: Sequence[str], at: datetime) -> None:
    tables = [(name, generated[name]) for generated in map(company.day_tables, days) for name in names]
    queue_correction(import_tables(tables, now=at, actor=demo.actor()).change, now=demo.now)


def _load_spot_prices(demo: Demo, days: Sequence[date]) -> None:
    """The FIT group's imbalance is priced at them."""
    sheets = Sheets()
    for day in days:
        prices = company.day_tables(day)["prices_final"].values
        assert prices is not None
        add_spot(sheets, day, prices[0], default_rng([6, day.toordinal()]))
    sheets.load(demo, demo.at(days[0] - DAY, 10))
