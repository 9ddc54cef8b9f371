"""What an aggregator asks for when it plans a suppression event."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from settlement.calc.plans import LAST_PRIORITY
from settlement.problems import Refused


class EventRequest(NamedTuple):
    group: str
    date: date
    slots: range  # Counted from 0.
    kwh: int  # In each slot; 0 calls the event off.
    buyer: str
    baseline_method: str = ""  # By default, the group's.
    # The aggregator's own kWh by site: one figure, one for each slot of the event, or all 48.
    baselines: Mapping[str, Sequence[int]] = {}
    priority: int = LAST_PRIORITY


class UnusedBaselines(Refused):
    """The request has the aggregator's own baselines, but its method would calculate others."""
