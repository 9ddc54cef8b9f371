"""Four parties with a demand contract and a generation contract each. A also has a second of each kind."""

from datetime import date, datetime, time, timedelta

from portal.queries.market.days import published_day
from settlement.vocabulary import JAPAN
from tests.pricing.scene import series, table
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

DAY = date(2026, 7, 1)
OWNERS = ("A", "A2", "B", "C", "D")
PLANTS = "plant,name,group,valid_from,valid_to,energy_source"


def at(days, hour, minute=0):
    """So many days from the delivery day."""
    return datetime.combine(DAY + timedelta(days=days), time(hour, minute), JAPAN)


@scene_fixture
def parties(db):
    """Each group has a thermal plant T and a solar plant S."""
    kinds = {"L": "demand", "G": "generation"}
    import_text(
        table("party,name,registration_number,address", (f"{party},Company {party},," for party in "ABCD")),
        table(
            "contract,party,kind,area,valid_from,valid_to",
            (f"{k}{one},{one[0]},{kind},tokyo,2020-01-01," for one in OWNERS for k, kind in kinds.items()),
        ),
        table("group,contract,name", (f"B{one},G{one},Group" for one in OWNERS)),
        table(
            PLANTS,
            (
                f"{plant}{one},Plant,B{one},2020-01-01,,{source}"
                for one in OWNERS
                for plant, source in (("T", ""), ("S", "太陽光"))
            ),
        ),
        now=at(-30, 9),
    )


def plans(**kwh):
    """By demand contract, such as LA, or by plant, such as TA and SA."""
    rows = (
        (
            f"{code},{DAY},demand,,,,,"
            if code[0] == "L"
            else f"G{code[1:]},{DAY},generation,B{code[1:]},{code},,,",
            one,
        )
        for code, one in kwh.items()
    )
    return series("contract,date,item,group,point,counterparty,priority,sub_priority", rows)


def actuals(**mw):
    return series("area,date,actual_of", ((f"tokyo,{DAY},{name}", one) for name, one in mw.items()))


def forecasts(total, **mw):
    rows = ((f"tokyo,{DAY},{total},{edition}", one) for edition, one in mw.items())
    return series("area,date,forecast_of,edition", rows)


def margin_forecasts(day=DAY, area="tokyo", **percent):
    return series(
        "area,date,margin_edition", ((f"{area},{day},{name}", one) for name, one in percent.items())
    )


def capacity(sender, receiver, mw):
    return series("from_area,to_area,date", [(f"{sender},{receiver},{DAY}", mw)])


def outage(unit, mw):
    return series("area,date,stopped_unit,outage_kind", [(f"tokyo,{DAY},{unit},unplanned_outage", mw)])


def shown(now, area="tokyo", day=DAY):
    return published_day(area, day, now=now)


def count(figures):
    return sum(figure is not None for figure in figures)
