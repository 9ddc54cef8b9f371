"""Some days of the month before last that the supplier submitted itself, two of them late."""

from datetime import date, datetime, timedelta

from portal.demo.frame import Demo
from portal.demo.loading import table_text
from portal.models import User
from portal.queries.plans.overview import held_on
from portal.workflows.plans.previews import staff_import
from settlement.file_store import store
from settlement.vocabulary import days_between

ORDER = 12
DAY = timedelta(days=1)
DAYS, LATE_DAYS = 10, 2


def _submit(demo: Demo, days: list[date], at: datetime) -> None:
    """The others' plans come with the month's bill, so no mismatch is looked for."""
    user = User.objects.get(username="supplier")
    own = tuple(f"{contract.contract}," for contract in held_on(user, days[0]))
    tables = [table_text(demo.market.day(day)["plans"]).splitlines() for day in days]
    lines = [tables[0][0], *(line for table in tables for line in table if line.startswith(own))]
    staff_import(user, at).add_files([store("plans.csv", ["\n".join(lines).encode()])]).commit()


def fill(demo: Demo) -> None:
    days = days_between(demo.month(-2), demo.month(-2) + (DAYS - 1) * DAY)
    _submit(demo, days[:-LATE_DAYS], demo.at(days[0] - DAY, 11))
    for day in days[-LATE_DAYS:]:
        _submit(demo, [day], demo.at(day - DAY, 14))
