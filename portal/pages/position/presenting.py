"""Positions as the page's rows and chart."""

from collections.abc import Sequence
from datetime import datetime

from django.utils.translation import gettext

from forecasting.calc.model import Basis
from portal.pages.plans.common import hours
from portal.queries.position.links import position_url
from portal.queries.position.prices import PriceSource
from portal.queries.position.slots import DayPosition, Expectation, Side, SlotPosition
from portal.templatetags.figures import duration, number, sen, signed, slot_time
from portal.web.charts import BLUE, GREY, ORANGE, SLOT_TIMES, Chart, line, slot_chart
from settlement.calc.lots import as_mw
from settlement.queries.gaps import slot_runs
from settlement.vocabulary import Area, ContractKind

Row = dict[str, object]
ROWS_IN_SIGHT = 4  # Under a longer summary, a link has to scroll to its day.
RANGE_COLOUR = "rgba(31, 95, 174, 0.15)"


def _seconds_left(slot: SlotPosition, now: datetime) -> int:
    return int((slot.gate_closure - now).total_seconds())


def _hours(slots: Sequence[int]) -> str:
    return ", ".join(hours(first - 1, last) for first, last in slot_runs(slots))


def summary_rows(
    positions: Sequence[DayPosition], chosen: DayPosition | None, threshold: int | None, now: datetime
) -> list[Row]:
    return [
        {
            "position": position,
            "url": position_url(position.code, position.date) + "#slots" * (len(positions) > ROWS_IN_SIGHT),
            "is_chosen": position is chosen,
            "above": len(position.above(threshold)),
            "is_unknown": not any(slot.expected for slot in position.open_slots),
            "seconds": next((_seconds_left(slot, now) for slot in position.to_trade), None),
        }
        for position in positions
    ]


def _slot_rows(position: DayPosition, threshold: int | None) -> list[Row]:
    """Hands the template ready strings, since filters on some 500 cells would cost more than the figures."""
    labels = {one: str(one.label) for one in (*Side, *Expectation, *PriceSource)}
    above, rows = {slot.slot for slot in position.above(threshold)}, []
    for slot in position.slots:
        expected, gap = slot.expected, slot.gap_kwh
        row: Row = {
            "slot": str(slot.slot),
            "time": slot_time(slot.slot),
            "expected": number(expected.kwh if expected else None),
            "range": labels[expected.source] if expected else "",
            "bought": number(slot.bought_kwh),
            "sold": number(slot.sold_kwh),
            "gap": signed(gap),
            "tone": "" if not gap else "surplus" if gap > 0 else "shortage",
            "reserve": "",
        }
        if expected and expected.source == Expectation.FORECAST:
            row["range"] = f"{number(expected.low_kwh)}–{number(expected.high_kwh)}"
        if slot.is_open:
            row |= {
                "trade": f"{labels[slot.side]} {as_mw(abs(gap)):,}" if slot.side and gap else "",
                "price": " / ".join(sen(price.sen) for price in slot.prices) or "–" * bool(slot.side),
                "basis": " / ".join(labels[price.source] for price in slot.prices),
                "yen": number(slot.yen) if slot.side else "",
                "is_above": slot.slot in above,
            }
            if position.prices.is_scarce(slot.slot - 1):
                row["reserve"] = gettext("Margin %(percent)s%%") % {"percent": sen(slot.reserve)}
        rows.append(row)
    return rows


def _chart(position: DayPosition) -> Chart:
    slots, kind = position.slots, position.contract.kind
    expected = [slot.expected for slot in slots]
    net = [slot.sold_kwh - slot.bought_kwh for slot in slots]
    if kind == ContractKind.DEMAND:
        name, traded = gettext("Bought less sold"), [-kwh for kwh in net]
    elif kind == ContractKind.GENERATION:
        name, traded = gettext("Sold less bought"), net
    else:
        name = gettext("Suppression plus sold less bought")
        traded = [kwh + (one.kwh if one else 0) for kwh, one in zip(net, expected, strict=True)]
    figures = (one.kwh if one else None for one in expected)
    traces = [
        line(gettext("Expected"), figures, line={"color": BLUE, "dash": "solid"}),
        line(name, traded, line={"color": ORANGE, "dash": "dash"}),
    ]
    if any(one and one.source == Expectation.FORECAST for one in expected):
        edge, label = {"width": 0}, gettext("The forecast's range")
        lows, highs = ([getattr(one, end, None) for one in expected] for end in ("low_kwh", "high_kwh"))
        traces += [
            line(label, lows, line=edge, showlegend=False, hoverinfo="skip"),
            line(label, highs, line=edge, fill="tonexty", fillcolor=RANGE_COLOUR, hoverinfo="skip"),
        ]
    closed = {
        **{"type": "rect", "yref": "paper", "x0": -0.5, "x1": position.first_slot - 0.5, "y0": 0, "y1": 1},
        **{"fillcolor": GREY, "opacity": 0.12, "line": {"width": 0}, "layer": "below"},
    }
    description = gettext("What is expected against what is traded. The closed slots are shaded.")
    axes = {"xaxis": {"tickvals": SLOT_TIMES[::12]}, "yaxis": {"rangemode": "normal"}}
    return slot_chart(description, traces, shapes=[closed] if position.first_slot else [], **axes)


def detail(position: DayPosition, threshold: int | None, now: datetime) -> Row:
    rows, forecast = _slot_rows(position, threshold), position.forecast
    seconds = [_seconds_left(slot, now) for slot in position.open_slots]
    sources = {slot.expected.source for slot in position.open_slots if slot.expected}
    prices = {(price.source, price.date) for slot in position.open_slots for price in slot.prices}
    return {
        "position": position,
        "open_rows": list(
            zip(rows[position.first_slot :], map(str, seconds), map(duration, seconds), strict=True)
        ),
        "closed_rows": rows[: position.first_slot],
        "figure": _chart(position),
        "trades_url": position_url(position.code, position.date, "position:trades"),
        "forecast": forecast if Expectation.FORECAST in sources else None,
        "is_history_short": bool(forecast and forecast.whole.basis == Basis.SHORT),
        "uses_plan": Expectation.PLAN in sources,
        "is_unknown": not all(slot.expected for slot in position.open_slots),
        "exchange_hours": _hours(position.exchange_differs_in),
        "counterparty_hours": _hours(position.counterparty_differs_in),
        "priced_on": [
            (source.label, day) for source, day in sorted(prices) if source != PriceSource.SCARCITY
        ],
        "has_scarcity": any(source == PriceSource.SCARCITY for source, _ in prices),
        "lacks_price": any(slot.yen is None for slot in position.to_trade),
        "has_exchange": position.contract.area != Area.OKINAWA,
    }
