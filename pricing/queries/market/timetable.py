"""When each item of the market page appears. docs/market.md says which of the hours are our own choice."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from pricing.formats.market import DAY_AHEAD, SAME_DAY, WEEK_AHEAD
from pricing.queries.release import release
from settlement.parameters import NEXT_DAY_PLAN_HOUR
from settlement.queries.deadlines import next_day_deadline
from settlement.queries.master import Master
from settlement.vocabulary import slot_start

# How long before the day begins.
FORECAST_LEADS = {WEEK_AHEAD: timedelta(days=7), DAY_AHEAD: timedelta(hours=6), SAME_DAY: timedelta(0)}
MARGIN_LEADS = FORECAST_LEADS | {SAME_DAY: timedelta(hours=1)}


class Due(NamedTuple):
    """All that the time decides about a day's page."""

    closed: int  # How many slots have passed gate closure.
    ended: int
    has_next_day_plans: bool
    editions: tuple[str, ...]  # Of demand and generation.
    margin_editions: tuple[str, ...]


def due_at(master: Master, area: str, day: date, now: datetime) -> Due:
    slots, to_go = release(master, area, day, now), slot_start(day, 0) - now
    has_deadline = master.find_parameter(NEXT_DAY_PLAN_HOUR, area, day) is not None  # Not before April 2016.
    return Due(
        closed=slots.closed,
        ended=slots.ended,
        has_next_day_plans=has_deadline and now >= next_day_deadline(master, area, day),
        editions=tuple(edition for edition, lead in FORECAST_LEADS.items() if to_go <= lead),
        margin_editions=tuple(edition for edition, lead in MARGIN_LEADS.items() if to_go <= lead),
    )
