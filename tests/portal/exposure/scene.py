"""The tiny market in July 2026. With readings, L is 5 kWh short in each slot: 2,640 yen a day with tax."""

from datetime import date, datetime, time, timedelta

from billing.models import ExposureLine
from billing.queries.exposure.positions import positions
from portal.workflows.exposure.updating import follow_exposure
from settlement.vocabulary import JAPAN
from tests.support import tiny
from tests.support.small_area import meters, plans
from tests.support.world import import_text, run_jobs

A_DAY = 2640
CONTRACTS = "contract,party,kind,area,valid_from,valid_to,effective_from\n"


def july(number):
    return date(2026, 7, 1) + timedelta(days=number - 1)


def morning(number):
    return datetime.combine(july(number), time(9), JAPAN)


def load(*numbers):
    days = map(july, numbers)
    import_text(*(file(day) for day in days for file in (tiny.plans, tiny.readings, tiny.prices)))


def buying(number, bought, demand=80, load=60):
    """A day's files, on which L buys so much from G."""
    lines = [("G", "generation,G1,P,,,", bought), ("G", "sale,,,L,,", bought)]
    lines += [("L", "demand,,,,,", demand), ("L", "purchase,,,G,,", bought)]
    readings = meters({"P": bought, "01": load, "02": 25}, july(number))
    return plans(lines, july(number)), readings, tiny.prices(july(number))


def deposit(yen, since="2026-01-01", party="2", area="tokyo"):
    return f"party,area,valid_from,deposit_yen\n{party},{area},{since},{yen}\n"


def parameters(**values):
    rows = "".join(f"{name},tokyo,{value},2026-01-01,A test\n" for name, value in values.items())
    return f"parameter,area,value,valid_from,source\n{rows}"


def sweep(time_machine, number):
    time_machine.move_to(morning(number), tick=False)
    follow_exposure(morning(number))
    run_jobs()


def position(number, party="2"):
    return next(row for row in positions("tokyo", july(number)) if row.party == party)


def lines(party="2"):
    rows = ExposureLine.objects.filter(area="tokyo", party=party).order_by("dates", "source")
    return [(row.source, row.dates.replace("2026-", ""), row.owed_yen) for row in rows]
