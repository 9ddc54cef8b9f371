"""Days of figures for the tiny market that rise and fall like real ones, and the faults that files have."""

from datetime import timedelta

import numpy as np

from tests.support import tiny
from tests.support.world import SLOT_HEADINGS

SLOT = np.arange(48)
SHOP = np.where((SLOT >= 17) & (SLOT < 39), 700, 300) + 4 * SLOT
WEEK_BEFORE = [tiny.DAY - timedelta(days=back) for back in range(7, 0, -1)]
FACTORS = {"x2": 2, "x1.1": 1.1, "x100": 100, "x1000": 1000}
FACTORS |= {name.replace("x", "/"): 1 / factor for name, factor in FACTORS.items()}
FAULTS = [*FACTORS, "late", "early"]


def load(day=tiny.DAY, noise=0.02, seed=0):
    """A shop's day. Each slot has a noise of its own."""
    return SHOP * np.random.default_rng([day.toordinal(), seed]).normal(1, noise, 48)


def with_fault(figures, fault):
    if fault in ("late", "early"):
        return np.roll(figures, 1 if fault == "late" else -1)
    return figures * FACTORS.get(fault, 1)


def _csv(heading, rows, decimals):
    def cells(figures):
        return ("" if np.isnan(figure) else f"{figure:.{decimals}f}" for figure in figures)

    lines = (",".join([labels, *cells(figures)]) for labels, figures in rows)
    return "\n".join([f"{heading},{SLOT_HEADINGS}", *lines, ""])


def readings(days, points=("01",), quality="final"):
    """`days` has the figures of each date."""
    rows = [(f"{point},{day},{quality}", figures) for day, figures in days.items() for point in points]
    return _csv("point,date,quality", rows, 3)


def plans(days, line="L,{},demand,,"):
    rows = [(f"{line.format(day)},,,", figures) for day, figures in days.items()]
    return _csv("contract,date,item,group,point,counterparty,priority,sub_priority", rows, 0)


def prices(days, status="final"):
    """A twentieth of the figures, in yen."""
    rows = [(f"tokyo,{day},shortage,{status}", figures / 20) for day, figures in days.items()]
    return _csv("area,date,side,status", rows, 2)
