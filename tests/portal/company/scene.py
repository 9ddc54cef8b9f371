"""A retailer, party 2, that plans 80 kWh a slot in Tokyo and buys them from G, which is external."""

from datetime import date, datetime

from portal.models import EstimatedMonth
from portal.workflows.company.estimates import update_estimates
from settlement.vocabulary import JAPAN
from tests.support import tiny
from tests.support.world import SLOT_HEADINGS, flat

NOW = datetime(2026, 7, 10, 9, 0, tzinfo=JAPAN)
JULY = date(2026, 7, 1)
CONTRACTS = (
    "contract,party,kind,area,valid_from,valid_to,external\nG,1,generation,tokyo,2020-01-01,,yes\n"
    "L,2,demand,tokyo,2020-01-01,,no\n"
)
MASTER = [tiny.MASTER[0], CONTRACTS, *tiny.MASTER[4:]]


def july(*numbers):
    return [JULY.replace(day=number) for number in numbers]


def plans(*days, contract="L", kwh=80):
    rows = (
        f"{contract},{day},demand,,,,,,{flat(kwh)}\n{contract},{day},purchase,,,G,,,{flat(kwh)}\n"
        for day in days
    )
    return f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n" + "".join(
        rows
    )


def readings(*days, points=(("01", 60), ("02", 25))):
    rows = (f"{point},{day},final,{flat(kwh)}\n" for day in days for point, kwh in points)
    return f"point,date,quality,{SLOT_HEADINGS}\n" + "".join(rows)


def inputs(*days):
    """Each day is 5 kWh a slot short, which costs 2,400 yen."""
    return [plans(*days), readings(*days), *(tiny.prices(day) for day in days)]


def update(area="tokyo", now=NOW):
    return [(run.stage, run.first_date.day, run.last_date.day) for run in update_estimates(area, now=now)]


def stored(month=JULY):
    """Returns the contract's days and net yen at each stage, and what the month lacks."""
    row = EstimatedMonth.objects.get(area="tokyo", month=month)
    own = (line for line in row.lines if not line["member"])
    totals = {line["stage"]: (line["days"], line["amounts"][1] - line["amounts"][4]) for line in own}
    return totals, [lack["problem"]["message"] % lack["problem"]["params"] for lack in row.lacks]
