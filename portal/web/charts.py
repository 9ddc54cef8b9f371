"""Charts, as plotly.js figures. The `chart` tag draws one; give its figures in a table too."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

from settlement.calc.arrays import SLOTS

BLUE, ORANGE, GREEN, PURPLE, GREY, RED = "#1f5fae", "#c2571a", "#1a7f5a", "#7a4fb0", "#69768a", "#b3261e"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, GREY, RED)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SLOT_TIMES = [f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(SLOTS)]

Trace = dict[str, Any]


class Chart(NamedTuple):
    description: str  # For those who cannot see it.
    data: list[Trace]
    layout: dict[str, Any]


def label(text: object) -> str:
    """plotly.js reads tags in its text, so anything that a user wrote goes through here."""
    return escape(str(text), quote=False)


def line(name: object, values: Iterable[Any], *, steps: bool = True, **options: Any) -> Trace:
    """None leaves a gap."""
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


def chart(
    description: object, traces: Sequence[Trace], *, unit: object, x: Sequence[Any] = (), **layout: Any
) -> Chart:
    """Lines get a dash of their own as well as a colour. `layout` is laid over the portal's own."""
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
    """A day's 48 slots."""
    layout["xaxis"] = {"type": "category", "tickvals": SLOT_TIMES[::6], **layout.get("xaxis", {})}
    return chart(description, traces, unit=unit, x=SLOT_TIMES, **layout)
