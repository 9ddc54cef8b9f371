"""Charts of how one slot's price came about."""

from collections import Counter
from typing import Any

from django.utils.translation import gettext as _

from portal.pages.prices import labels
from portal.web import charts
from portal.web.charts import BLUE, GREEN, GREY, ORANGE, RED, Chart, Trace
from pricing.calc.formula import KW_PER_KWH
from pricing.queries.explanations import FormulaSlot, ScarcitySlot
from pricing.queries.merit_orders import MeritOrder

FEW_BARS = 100  # With more, outlines would hide the bars.


def _chart(description: str, traces: list[Trace], x_title: str, **axes: Any) -> Chart:
    axes["xaxis"] = {"title": {"text": x_title}, "exponentformat": "none", **axes.get("xaxis", {})}
    return charts.chart(description, traces, unit=_("yen/kWh"), hovermode="closest", showlegend=True, **axes)


def _point(name: str, x: float, y: float, symbol: str = "diamond", colour: str = RED) -> Trace:
    marker = {"color": colour, "size": 12, "symbol": symbol}
    return {"type": "scatter", "mode": "markers", "name": name, "x": [x], "y": [y], "marker": marker}


def merit_order_chart(merit_order: MeritOrder) -> Chart | None:
    """Draws up orders to the right and down orders to the left, with what was cancelled at the far ends."""
    volumes: Counter[tuple[int, bool, int]] = Counter()
    for order in merit_order.orders:
        sign = -1 if order.is_down else 1
        volumes[sign, False, sign * order.sen] += order.left_kwh
        volumes[sign, True, sign * order.sen] += order.cancelled_kwh
    styles: dict[tuple[int, bool], tuple[str, dict[str, Any]]] = {
        (1, False): (_("Up orders"), {"color": BLUE}),
        (-1, False): (_("Down orders"), {"color": GREEN}),
        (1, True): (_("Up, cancelled"), {"color": BLUE, "pattern": {"shape": "/", "fillmode": "replace"}}),
        (-1, True): (
            _("Down, cancelled"),
            {"color": GREEN, "pattern": {"shape": "x", "fillmode": "replace"}},
        ),
    }
    traces: dict[tuple[int, bool], Trace] = {}
    reached = {1: 0, -1: 0}
    for (sign, is_cancelled, rank), kwh in sorted((+volumes).items()):
        name, marker = styles[sign, is_cancelled]
        marker = {**marker, "line": {"color": "white", "width": 1 if len(volumes) < FEW_BARS else 0}}
        new = charts.bars(name, [], x=[], width=[], marker=marker, hovertemplate="%{y:.2f}<br>%{width:,} MWh")
        trace = traces.setdefault((sign, is_cancelled), new)
        trace["x"].append(sign * (reached[sign] + kwh / 2) / 1000)
        trace["y"].append(abs(rank) / 100)
        trace["width"].append(kwh / 1000)
        reached[sign] += kwh
    if not traces:
        return None
    chart = _chart(_("The merit order, with what was cancelled"), list(traces.values()), _("Ordered (MWh)"))
    chart.layout["barmode"] = "overlay"
    return chart


def scarcity_chart(scarcity: ScarcitySlot) -> Chart:
    curve, reading, one = scarcity.curve, scarcity.reading, 10**scarcity.decimals
    shown = [curve.zero_margin * 6 // 5, 0, *([] if reading is None else [reading])]
    margins = [min(shown), curve.c_margin, curve.d_margin, curve.zero_margin, max(shown)]
    prices = [sen / 100 for sen in (curve.c_sen, curve.c_sen, curve.d_sen, 0, 0)]
    traces = [charts.line(_("Scarcity curve"), prices, steps=False, x=[margin / one for margin in margins])]
    if reading is not None:
        traces.append(_point(_("This slot"), reading / one, scarcity.on_curve / 100) | {"cliponaxis": False})
    measure = _("Supply less demand") if scarcity.is_in_kw else labels.MEASURES[scarcity.measure]
    return _chart(_("The slot's point on the scarcity curve"), traces, f"{measure} ({scarcity.unit})")


def bid_chart(formula: FormulaSlot) -> Chart | None:
    if formula.curve is None or formula.unshifted is None:
        return None
    sen, sell_kw, buy_kw = formula.curve
    shift_kw = -(formula.imbalance_kwh or 0) * KW_PER_KWH
    curves = [(_("Sell bids"), sell_kw, BLUE, "solid"), (_("Buy bids"), buy_kw, GREY, "solid")]
    crossings = [(_("Crossing without the shift"), formula.unshifted, 0, "circle", GREY)]
    if formula.crossed is not None:
        curves.append((_("Buy bids, shifted"), buy_kw + shift_kw, ORANGE, "dash"))
        crossings.append((_("Crossing after the shift"), formula.crossed, shift_kw, "diamond", RED))
    traces = [
        charts.line(name, sen / 100, x=kw / 1000, line={"shape": "vh", "color": colour, "dash": dash})
        for name, kw, colour, dash in curves
    ]
    for name, price, shift, symbol, colour in crossings:
        row = int(sen.searchsorted(price, side="right")) - 1
        traces.append(
            _point(name, int(min(sell_kw[row], buy_kw[row] + shift)) / 1000, price / 100, symbol, colour)
        )
    # Bids run up to 999.99 yen, which would flatten the part that matters.
    highest = 2 * max(crossing[1] for crossing in crossings) / 100 + 1
    return _chart(
        _("The national bid curves"), traces, _("Cumulative bids (MW)"), yaxis={"range": [0, highest]}
    )
