"""The price calculation's input files as text, and its results as yen."""

from datetime import date, timedelta

import pytest

from pricing.queries.calculator import Calculator, compute_prices
from settlement.calc.arrays import MISSING
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.vocabulary import days_between
from tests.support.world import SLOT_HEADINGS

DAY = date(2026, 7, 1)
ONE_DAY = timedelta(days=1)
ALL_SLOTS = range(1, 49)


def cells(figure):
    """One figure for all 48 slots, or a list whose last figure holds for the rest of the day."""
    figures = figure if isinstance(figure, list) else [figure]
    return ",".join(map(str, figures + figures[-1:] * (48 - len(figures))))


def table(heading, rows):
    return "".join(f"{line}\n" for line in (heading, *rows))


def series(heading, rows):
    """Each row is its first cells as text, and its figures."""
    return table(f"{heading},{SLOT_HEADINGS}", (f"{key},{cells(figure)}" for key, figure in rows))


def parameters(since="2016-04-01", area="", **values):
    rows = (f"{name},{area},{value},{since},A test" for name, value in values.items())
    return table("parameter,area,value,valid_from,source", rows)


def spot(first=DAY, last=None, **areas):
    days = days_between(first, last or first)
    return series("date,spot_area", ((f"{day},{area}", yen) for day in days for area, yen in areas.items()))


def market(day, **figures):
    return series("date,figure", ((f"{day},{name}", yen) for name, yen in figures.items()))


def published(yen, day=DAY, status="final", area="tokyo"):
    rows = ((f"{area},{day},{side},{status}", yen) for side in ("shortage", "surplus"))
    return series("area,date,side,status", rows)


def margins(percent, day=DAY, measure="reserve", area="tokyo"):
    rows = (f"{day},{slot},{area},{measure},{one}" for slot, one in enumerate(cells(percent).split(","), 1))
    return table("date,slot,area,measure,margin_percent", rows)


def okinawa_reserves(mw, day=DAY, measure="reserve"):
    rows = (f"{day},{slot},{measure},{one}" for slot, one in enumerate(cells(mw).split(","), 1))
    return table("date,slot,measure,okinawa_reserve_mw", rows)


def okinawa_curve():
    return parameters(okinawa_zero_mw=300, okinawa_d_mw=200, okinawa_c_mw=100)


def events(day, *rows):
    return table("date,area,event,first_slot,last_slot", (f"{day},{row}" for row in rows))


def splits(*slices, day=DAY, slots=(1,)):
    """Each slice is its blocks, such as "hokkaido|tohoku tokyo"."""
    rows = (
        f"{day},{slot},{number},{30 // len(slices)},{block}"
        for slot in slots
        for number, blocks in enumerate(slices, 1)
        for block in blocks.split("|")
    )
    return table("date,slot,slice,slice_minutes,block", rows)


def order(part, mwh, yen, area="tokyo", unused=0, resource=""):
    """A negative volume is downward."""
    direction = "down" if min(mwh, unused) < 0 else "up"
    return part, area, f"{direction},{yen},{abs(mwh) * 1000},{abs(unused) * 1000},{resource}"


def dispatch(*orders, day=DAY, slots=(1,)):
    rows = (
        f"{day},{slot},{part},{area},UNIT-{area}-{number},{rest}"
        for slot in slots
        for number, (part, area, rest) in enumerate(orders)
    )
    return table("date,slot,slice,area,unit,direction,yen_per_kwh,ordered_kwh,unused_kwh,resource", rows)


def trade(yen, seller, buyer, seller_area="tokyo", buyer_area="tokyo"):
    return f"{yen},{seller},{seller_area},{buyer},{buyer_area}"


def trades(*latest_first, day=DAY, slots=(1,)):
    rows = [
        f"{day},{slot},{100 + age},{day - ONE_DAY} 22:{59 - age}:00,{one}"
        for slot in slots
        for age, one in enumerate(latest_first)
    ]
    heading = "date,slot,trade,traded_at,yen_per_kwh,seller,seller_area,buyer,buyer_area"
    return table(heading, rows or [f"{day},{slot},,,,,,," for slot in slots])


def units(*lines, day=DAY, area="tokyo"):
    """Each line is "unit,source,item[,plant[,tally]]" and its MW."""
    rows = ((f"{day},{area},{key}{',' * (4 - key.count(','))}", mw) for key, mw in lines)
    return series("date,area,unit,source,item,plant,tally", rows)


def margin_blocks(*blocks, day=DAY):
    return table("date,slot,margin_block", (f"{day},{s},{block}" for s in ALL_SLOTS for block in blocks))


def whole_day(day=DAY, margin=20):
    """Tokyo alone, with a marginal price of 12 yen and a wholesale price of 9.20 in every slot."""
    every = {"day": day, "slots": ALL_SLOTS}
    return [
        splits("tokyo", "tokyo", **every),
        dispatch(order(1, 30, 12), order(1, 10, 14), order(2, -10, 5), **every),
        trades(trade(10, "SELLER-A", "BUYER-B"), **every),
        spot(day, tokyo=9),
        margins(margin, day),
    ]


def yen(sen):
    return None if sen == MISSING else f"{sen // 100}.{sen % 100:02}"


def calculated(area="tokyo", day=DAY, status="final", part="total"):
    return Calculator(latest_number()).price(area, day, status, part)


def sides(slot=1, **options):
    """The shortage and the surplus price."""
    return tuple(map(yen, calculated(**options).sen[:, slot - 1].tolist()))


def price(slot=1, **options):
    shortage, surplus = sides(slot, **options)
    assert shortage == surplus
    return shortage


def refusal(area="tokyo", day=DAY, status="final", part="total"):
    with pytest.raises(Refused) as refused:
        compute_prices(area=area, first=day, last=day, status=status, part=part, as_of=latest_number())
    return str(refused.value)
