"""Demand contracts in Tokyo with some weeks of readings, loaded through the product's own import."""

from datetime import date, timedelta

import numpy as np

from forecasting.queries.stored import standing_for
from portal.workflows.forecasts.making import make_forecasts
from settlement.vocabulary import slot_start
from tests.support.world import SLOT_HEADINGS, flat, import_text

TODAY = date(2026, 6, 24)  # A Wednesday, with no holiday for seven weeks before it.
NOW = slot_start(TODAY, 20)
SHAPE = np.rint(10 + 5 * np.sin(np.arange(48) / 7.6)).astype(int)


def day(offset):
    return TODAY + timedelta(days=offset)


def master(*points, loss=0):
    """L is party 2's and M party 4's. X is external, and G generates."""
    return [
        "party,name,registration_number,address\n1,Gen,,\n2,Load,,\n3,Member,,\n4,Other,,\n",
        "contract,party,kind,area,valid_from,valid_to,external\nG,1,generation,tokyo,2020-01-01,,no\n"
        "L,2,demand,tokyo,2020-01-01,,no\nM,4,demand,tokyo,2020-01-01,,no\nX,1,demand,tokyo,2020-01-01,,yes\n",
        f"area,voltage,percent,valid_from\ntokyo,high,{loss},2020-01-01\ntokyo,low,{loss},2020-01-01\n",
        supply_points(*points),
    ]


def point(code, first=-999, last=None, *, contract="L", retailer=2, voltage="high"):
    return f"{code},Site,{voltage},{contract},{retailer},{day(first)},{'' if last is None else day(last)}\n"


def supply_points(*points):
    return "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n" + "".join(points)


def rows(code, size, first=-28, last=-1, *, slots=48, quality="estimate"):
    """Every day is `size` times SHAPE. The last one is read for so many slots."""
    cells = (size * SHAPE).tolist()
    days = dict.fromkeys(range(first, last), cells) | {last: cells[:slots] + [""] * (48 - slots)}
    return "".join(f"{code},{day(offset)},{quality},{flat(kwh)}\n" for offset, kwh in days.items())


def meters(*lines):
    return f"point,date,quality,{SLOT_HEADINGS}\n" + "".join(lines)


def splits(code, base, kwh, first, last):
    lines = (f"{code},{day(offset)},{base},{flat(kwh)}\n" for offset in range(first, last + 1))
    return f"supply_point,date,base_contract,{SLOT_HEADINGS}\n" + "".join(lines)


def temperatures(kind, degrees):
    """`degrees` has one figure, or 48, for each day's offset."""
    lines = (f"tokyo,{day(offset)},{kind},{flat(value)}\n" for offset, value in degrees.items())
    return f"area,date,temperature_kind,{SLOT_HEADINGS}\n" + "".join(lines)


def load(points, *lines, loss=0):
    return import_text(*master(*points, loss=loss), meters(*lines))


def made(offset=1, contract="L", now=NOW):
    make_forecasts(now=now)
    return standing_for(contract, day(offset), at=now)


def size_of(figures):
    """As a multiple of SHAPE."""
    return figures.kwh[figures.is_made].sum() / SHAPE[figures.is_made].sum()
