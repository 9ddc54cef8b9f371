"""The company's group shares by another rule from this month on."""

from portal.demo.members import choose_rule as fill

__all__ = ["ORDER", "fill"]

ORDER = 12
