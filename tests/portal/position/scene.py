"""The tiny market from 09:10 on its day, when slot 22 is the first open one. Yesterday cost 20 and 10 yen."""

from datetime import timedelta

from django.utils import timezone

from portal.queries.position.days import own_positions
from tests.forecasting.support import store_forecast
from tests.support import tiny
from tests.support.desk import at
from tests.support.small_area import plans, prices, series
from tests.support.snapshots import built_once
from tests.support.world import SLOT_HEADINGS, import_text, make_user

DAY = tiny.DAY
EVE, TOMORROW = DAY - timedelta(days=1), DAY + timedelta(days=1)
NOW = at(DAY, "09:10")


@built_once
def load():
    """G plans to sell 100 a slot, and L to buy and use 80."""
    import_text(*tiny.MASTER, tiny.plans(), prices(20, 10, EVE))
    return {
        "retailer": make_user("retailer", staff=["2"]),
        "colleague": make_user("colleague", staff=["2"]),
        "generator": make_user("generator", staff=["1"]),
        "west": make_user("west", staff=["4"]),
    }


def send(*lines, day=DAY):
    import_text(plans(lines, day))


def forecast(kwh, day=DAY, contract="L", holder="2", **options):
    store_forecast(contract, day, kwh, made_at=timezone.now(), holder=holder, **options)


def by_slot(usual, **others):
    """Takes slots as `s30=100`."""
    return [others.get(f"s{slot}", usual) for slot in range(1, 49)]


def fill(kwh, contract="L", market="intraday", side="purchase", day=DAY):
    heading, key = "contract,date,market,side", f"{contract},{day},{market},{side}"
    if isinstance(kwh, int):
        return import_text(series(heading, [(key, kwh)]))
    return import_text(f"{heading},{SLOT_HEADINGS}\n{key},{','.join(map(str, kwh))}\n")


def position(user, day=DAY, contract=None):
    (found,) = own_positions(user, now=timezone.now(), day=day, contract=contract)
    return found


def last(user, day=DAY, contract=None):
    """The last slot's gap, side and yen."""
    slot = position(user, day, contract).slots[-1]
    return slot.gap_kwh, slot.side, slot.yen
