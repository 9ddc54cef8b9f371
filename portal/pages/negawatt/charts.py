"""The charts of an event and of a baseline's evidence."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from portal.web import charts
from portal.web.charts import Chart, Trace
from settlement.calc.arrays import MISSING, SLOTS, Ints


def _shade(slots: Iterable[int], colour: str = "rgba(201, 138, 18, .14)") -> list[dict[str, Any]]:
    box = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    return [box | {"x0": slot - 0.5, "x1": slot + 0.5, "fillcolor": colour} for slot in slots if slot >= 0]


def _only(values: Ints, where: Any) -> list[int | None]:
    return [value if shown else None for value, shown in zip(values.tolist(), where, strict=True)]


def _line(name: object, values: Iterable[Any], colour: str, dash: str = "solid", width: float = 2) -> Trace:
    return charts.line(name, values, line={"color": colour, "dash": dash, "width": width})


def _baseline_line(baseline: Ints, plan: Ints) -> Trace:
    """Returns the baseline's trace, with a gap where it is 0 outside the event: there it was not given."""
    return _line(_("Baseline"), _only(baseline, (baseline > 0) | (plan > 0)), charts.BLUE, "dash")


def plan_chart(baseline: Ints, plan: Ints, calculated: Ints | None = None) -> Chart:
    traces = [
        charts.bars(_("Suppression plan"), plan, marker={"color": charts.ORANGE}),
        _baseline_line(baseline, plan),
    ]
    if calculated is not None:
        traces.append(_line(_("Calculated baseline"), calculated, charts.GREY, "dot"))
    return charts.slot_chart(_("The baseline and the suppression plan, by slot"), traces)


def result_chart(baseline: Ints, plan: Ints, use: Ints, delivered: Ints) -> Chart:
    traces = [
        charts.bars(_("Suppression plan"), plan, marker={"color": "#f0c3a3"}),
        charts.bars(_("Delivered suppression"), delivered, marker={"color": charts.ORANGE}),
        _baseline_line(baseline, plan),
        _line(_("Actual use"), use, charts.GREEN),
    ]
    description = _("The baseline, plan, actual use and delivered suppression, by slot")
    return charts.slot_chart(description, traces, shapes=_shade(np.flatnonzero(plan).tolist()))


def evidence_chart(
    *, used: Mapping[str, Ints], baseline_wh: Ints | None, actual_wh: Ints, event: range, window: range
) -> Chart:
    def kwh(wh: Ints) -> list[float | None]:
        return [None if value == MISSING else value / 1000 for value in wh.tolist()]

    dashes = charts.DASHES[1:]
    traces = [
        _line(name, kwh(wh), charts.GREY, dashes[n % len(dashes)], 1)
        for n, (name, wh) in enumerate(used.items())
    ]
    if baseline_wh is not None:
        traces.append(_line(_("Baseline"), kwh(baseline_wh), charts.BLUE, width=3))
    if np.count_nonzero(actual_wh == MISSING) < SLOTS:
        traces.append(_line(_("The day itself"), kwh(actual_wh), charts.GREEN))
    shapes = _shade(event) + _shade(window, "rgba(31, 95, 174, .1)")
    return charts.slot_chart(
        _("The days used, the baseline and the day itself, by slot"), traces, shapes=shapes
    )
