"""Party 2 holds L, with the member 3. They use 60 and 25 kWh a slot on DAY, and 50 and 28 a week before."""

from datetime import datetime, timedelta

from settlement.vocabulary import JAPAN
from tests.forecasting.support import store_forecast
from tests.support import tiny
from tests.support.tiny import DAY
from tests.support.world import SLOT_HEADINGS, flat, import_text, make_user

ONE = timedelta(days=1)
EVE, WEEK_BEFORE = DAY - ONE, DAY - 7 * ONE
PERIOD = {"first_date": DAY, "last_date": DAY}


def at(day, hour, minute=0):
    return datetime(day.year, day.month, day.day, hour, minute, tzinfo=JAPAN)


def readings(day, own, member, quality="final"):
    rows = (f"{point},{day},{quality},{flat(kwh)}\n" for point, kwh in (("01", own), ("02", member)))
    return f"point,date,quality,{SLOT_HEADINGS}\n" + "".join(rows)


def plan(day, *lines, contract="L"):
    """Each line is its item, group, point and counterparty, and its kWh."""
    rows = (f"{contract},{day},{line},,,{flat(kwh)}\n" for line, kwh in lines)
    return f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n" + "".join(
        rows
    )


def prices(day, shortage, surplus, status="final"):
    sides = ("shortage", shortage), ("surplus", surplus)
    rows = (f"tokyo,{day},{side},{status},{flat(yen)}\n" for side, yen in sides)
    return f"area,date,side,status,{SLOT_HEADINGS}\n" + "".join(rows)


def spot(day, yen):
    return f"date,spot_area,{SLOT_HEADINGS}\n{day},tokyo,{flat(yen)}\n{day},kansai,{flat(99)}\n"


def forecast(day, own, member, made_at, **options):
    members = {"2": own, "3": member}
    return store_forecast("L", day, own + member, made_at=made_at, holder="2", members=members, **options)


def load_group():
    """Returns the holder's staff, and the member's user."""
    import_text(
        *tiny.MASTER,
        readings(WEEK_BEFORE, 50, 28),
        readings(DAY, 60, 25),
        plan(DAY, ("demand,,,", 58), ("demand,3,,", 22)),
        prices(DAY, "12.01", "8.03"),
        spot(DAY, 10),
    )
    forecast(DAY, 70, 30, at(EVE - ONE, 9))
    forecast(DAY, 61, 27, at(EVE, 11), low=80, high=90)
    forecast(DAY, 60, 24, at(EVE, 22), low=83, high=84)
    return make_user("holder", staff=["2"]), make_user("three", retailer=["3"])
