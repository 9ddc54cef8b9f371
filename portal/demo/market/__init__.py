"""A believable, fictional market for the demo and the benchmark. It needs no Django."""

from .market import Market
from .spec import DEMO, LARGE, Spec
from .table import Table

__all__ = ["DEMO", "LARGE", "Market", "Spec", "Table"]
