"""Settlement in plain Python, slot by slot: the tests' oracle and the benchmark's baseline.

It shares no code with the product, so that the two cannot share a mistake.
"""

from .day import DayResult, MissingInput, settle_day
from .inputs import Inputs, Line, load
from .period import Result, charges, days_between, settle
from .shares import apportion

__all__ = [
    "DayResult",
    "Inputs",
    "Line",
    "MissingInput",
    "Result",
    "apportion",
    "charges",
    "days_between",
    "load",
    "settle",
    "settle_day",
]
