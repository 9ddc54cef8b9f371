"""The dated parameters that the rules look up. Their values are rows in the database."""

from collections.abc import Iterable
from typing import NamedTuple

from django.utils.translation import gettext_noop


class Definition(NamedTuple):
    name: str
    label: str  # English, marked with gettext_noop.
    low: int
    high: int
    is_whole: bool = False
    affects_amounts: bool = True  # Whether a new value has its days calculated again.


def by_name(definitions: Iterable[Definition]) -> dict[str, Definition]:
    return {definition.name: definition for definition in definitions}


TAX_PERCENT = Definition("tax_percent", gettext_noop("Consumption tax, in percent"), 0, 100)
ZERO_LINES_SKIP = Definition(
    "zero_lines_skip",
    gettext_noop("1 if generation lines of zero skip their turn at the leftover"),
    0,
    1,
    True,
)
GATE_CLOSURE_MINUTES = Definition(
    "gate_closure_minutes",
    gettext_noop("Minutes from gate closure to the start of the slot"),
    0,
    1440,
    True,
    affects_amounts=False,
)
TWO_DAY_PLAN_HOUR = Definition(
    "two_day_plan_hour",
    gettext_noop("Hour at which plans for two days ahead are due"),
    0,
    24,
    affects_amounts=False,
)
NEXT_DAY_PLAN_HOUR = Definition(
    "next_day_plan_hour", gettext_noop("Hour at which next-day plans are due"), 0, 24, affects_amounts=False
)
SAME_DAY_PLAN_HOUR = Definition(
    "same_day_plan_hour",
    gettext_noop("Hour of the day before at which same-day plans begin"),
    0,
    24,
    affects_amounts=False,
)
DEFINITIONS = by_name(
    (
        TAX_PERCENT,
        ZERO_LINES_SKIP,
        GATE_CLOSURE_MINUTES,
        TWO_DAY_PLAN_HOUR,
        NEXT_DAY_PLAN_HOUR,
        SAME_DAY_PLAN_HOUR,
    )
)
