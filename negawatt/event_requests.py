"""What an aggregator asks for when it plans a suppression event."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from settlement.calc.plans import LAST_PRIORITY
from settlement.problems import Refused

# The aggregator's own kWh by site: one figure, one for each slot of the event, or all 48.
OwnBaselines = Mapping[str, Sequence[int]]


class Hours(NamedTuple):
    date: date
    slots: range  # Counted from 0.


class EventRequest(NamedTuple):
    group: str
    date: date
    slots: range  # Counted from 0.
    kwh: int  # In each slot; 0 calls the event off.
    buyer: str = ""
    baseline_method: str = ""  # By default, the group's.
    baselines: OwnBaselines = {}
    priority: int = LAST_PRIORITY
    replaces: Hours | None = None  # Those of the event that this one changes.


class PortfolioRequest(NamedTuple):
    contract: str
    date: date
    slots: range
    kwh: int  # The target in each slot.
    buyer: str = ""
    baseline_method: str = ""  # By default, each group's.
    baselines: OwnBaselines = {}
    priority: int = LAST_PRIORITY
    group_kwh: Mapping[str, int] = {}  # Figures that are set, and not spread. 0 leaves a group out.
    site_kwh: Mapping[str, int] = {}
    leaves_out_problems: bool = False
    event: int | None = None  # The number of the event that this one changes.


class UnusedBaselines(Refused):
    """The request has the aggregator's own baselines, but its method would calculate others."""


class NoBuyer(Refused):
    """The contract's events are traded, and the request names nobody to sell to."""
