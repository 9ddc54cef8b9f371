"""Charts, as plotly.js figures. The `chart` tag draws one; give its figures in a table too."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

from django.utils.translation import gettext

from settlement.calc.arrays import SLOTS

BLUE, ORANGE, GREEN, PURPLE, GREY, RED = "#1f5fae", "#c2571a", "#1a7f5a", "#7a4fb0", "#69768a", "#b3261e"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, GREY, RED)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SLOT_TIMES = [f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(SLOTS)]

Trace = dict[str, Any]


class Chart(NamedTuple):
    description: str  # Read out by screen readers.
    data: list[Trace]
    layout: dict[str, Any]


def label(text: object) -> str:
    """Escapes text for plotly.js, which reads tags in it. Anything that a user wrote must go through here."""
    return escape(str(text), quote=False)


def line(name: object, values: Iterable[Any], *, steps: bool = True, **options: Any) -> Trace:
    """Returns a line trace, drawn as steps by default. A value of None leaves a gap."""
    shape = {"shape": "hvh" if steps else "linear", "width": 2, **options.pop("line", {})}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": label(name),
        "y": list(values),
        "line": shape,
        **options,
    }


def bars(name: object, values: Iterable[Any], **options: Any) -> Trace:
    return {"type": "bar", "name": label(name), "y": list(values), **options}


def side_bars(shortage: Iterable[int], surplus: Iterable[int]) -> list[Trace]:
    """Returns bars that stand side by side. Both are positive, as they are in the tables."""
    return [
        bars(gettext("Shortage"), shortage, offsetgroup="shortage", marker={"color": ORANGE}),
        bars(gettext("Surplus"), surplus, offsetgroup="surplus", marker={"color": BLUE}),
    ]


def chart(
    description: object, traces: Sequence[Trace], *, unit: object, x: Sequence[Any] = (), **layout: Any
) -> Chart:
    """Returns a chart with a colour for each trace and a dash for each line. `layout` overrides defaults."""
    for position, trace in enumerate(traces):
        if x:
            trace.setdefault("x", list(x))
        if trace["type"] == "bar":
            trace.setdefault("marker", {}).setdefault("color", COLOURS[position % len(COLOURS)])
        elif "line" in trace:
            trace["line"].setdefault("color", COLOURS[position % len(COLOURS)])
            trace["line"].setdefault("dash", DASHES[position % len(DASHES)])
    layout["yaxis"] = {"title": {"text": label(unit)}, **layout.get("yaxis", {})}
    return Chart(str(description), list(traces), layout)


def slot_chart(description: object, traces: Sequence[Trace], *, unit: object = "kWh", **layout: Any) -> Chart:
    """Returns a chart with a day's 48 slots along its x axis."""
    layout["xaxis"] = {"type": "category", "tickvals": SLOT_TIMES[::6], **layout.get("xaxis", {})}
    return chart(description, traces, unit=unit, x=SLOT_TIMES, **layout)
