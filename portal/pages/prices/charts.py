"""Charts of prices and margins over time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from portal.pages.prices import labels
from portal.web import charts
from portal.web.charts import BLUE, GREEN, GREY, ORANGE, RED, SLOT_TIMES, Chart, Trace
from pricing.calc.grid import NO_FIGURE
from pricing.queries.comparison import INDEX_ROW, THRESHOLDS, Measures
from pricing.queries.days import PriceDay
from pricing.queries.summaries import daily_means, side_series
from settlement.calc.arrays import MISSING, Ints
from settlement.vocabulary import Area

SCATTER_LIMIT = 15  # Percent. Above it, neither measure comes near the curve.


def hundredths(values: Ints, blank: int = MISSING) -> list[float | None]:
    return [None if value == blank else value / 100 for value in values.tolist()]


def _lines(*series: tuple[object, Ints, str, str], blank: int = MISSING, **options: Any) -> list[Trace]:
    """Returns a line for each (name, figures, colour, dash) that has any figures."""
    return [
        charts.line(
            name,
            hundredths(values, blank),
            line={"color": colour, "dash": dash, **options},
            yhoverformat=".2f",
        )
        for name, values, colour, dash in series
        if (values != blank).any()
    ]


def _price_lines(days: Sequence[PriceDay], side: int, **options: Any) -> list[Trace]:
    preliminary, final, calculated = side_series(days, side)
    return _lines(
        (labels.STATUSES["final"], final, BLUE, "solid"),
        (labels.STATUSES["preliminary"], preliminary, ORANGE, "dash"),
        (_("Calculated price"), calculated, GREEN, "dot"),
        **options,
    )


def month_chart(days: Sequence[PriceDay], side: int) -> Chart | None:
    if not (traces := _price_lines(days, side, width=1.3)):
        return None
    for trace in traces:
        trace |= {"x0": f"{days[0].date} 00:00", "dx": 30 * 60 * 1000}
    axis = {"type": "date", "tickformat": "%-m/%-d", "hoverformat": "%Y-%m-%d %H:%M"}
    return charts.chart(_("Prices through the month"), traces, unit=_("yen/kWh"), xaxis=axis, showlegend=True)


def area_chart(areas: Mapping[str, Sequence[PriceDay]], side: int, chosen: str) -> Chart | None:
    traces: list[Trace] = []
    for area, days in areas.items():
        means = [None if sen is None else sen / 100 for sen in daily_means(days, side)]
        if set(means) != {None}:
            # There are more areas than colours, so each has a marker of its own too.
            look = {"mode": "lines+markers", "marker": {"symbol": len(traces), "size": 7}}
            width, dates = 3.5 if area == chosen else 1.3, [str(day.date) for day in days]
            traces.append(
                charts.line(Area(area).label, means, steps=False, x=dates, line={"width": width}, **look)
            )
    if not traces:
        return None
    axis = {"type": "date", "tickformat": "%-m/%-d", "hoverformat": "%Y-%m-%d"}
    return charts.chart(
        _("Each day's mean price in use"), traces, unit=_("yen/kWh"), xaxis=axis, showlegend=True
    )


def day_chart(day: PriceDay, side: int) -> Chart | None:
    traces = _price_lines([day], side) + _lines(
        (_("Scarcity price"), day.calculated.scarcity, RED, "dashdot")
    )
    return (
        charts.slot_chart(_("Prices through the day"), traces, unit=_("yen/kWh"), showlegend=True)
        if traces
        else None
    )


def margin_chart(day: PriceDay) -> Chart | None:
    traces = _lines(
        (labels.MEASURES["reserve"], day.calculated.reserve, BLUE, "solid"),
        (labels.MEASURES["index"], day.calculated.price_index, ORANGE, "dash"),
        blank=NO_FIGURE,
    )
    return (
        charts.slot_chart(_("Margins through the day"), traces, unit="%", showlegend=True) if traces else None
    )


def scatter(measures: Measures, row: int) -> Chart | None:
    slots = measures.both_known(row)
    slots = slots[measures.margins[[INDEX_ROW, row]][:, slots].min(axis=0) < 100 * SCATTER_LIMIT]
    if not len(slots):
        return None
    index, reserve = measures.margins[INDEX_ROW, slots], measures.margins[row, slots]
    ends = hundredths(
        np.array([min(0, index.min(), reserve.min()), max(index.max(), reserve.max())]), NO_FIGURE
    )
    points = {
        "type": "scatter",
        "mode": "markers",
        "name": _("One slot"),
        "x": hundredths(index, NO_FIGURE),
        "y": hundredths(reserve, NO_FIGURE),
        "text": [f"{day} {SLOT_TIMES[slot - 1]}" for day, slot in map(measures.when, slots.tolist())],
        "hovertemplate": "%{text}<br>%{x:.2f} % → %{y:.2f} %<extra></extra>",
        "marker": {"color": BLUE, "size": 6, "opacity": 0.55},
    }
    equal = charts.line(
        _("Both the same"), ends, steps=False, x=ends, line={"color": GREY, "width": 1}, hoverinfo="skip"
    )
    ticks = {"tickvals": sorted({0, *THRESHOLDS, *range(SCATTER_LIMIT, 100, 5)}), "showgrid": True}
    return charts.chart(
        _("The index against the reserve margin, slot by slot"),
        [points, equal],
        unit=f"{labels.MEASURES['reserve']} (%)",
        xaxis={"title": {"text": f"{labels.MEASURES['index']} (%)"}, **ticks},
        yaxis=ticks,
        hovermode="closest",
    )
