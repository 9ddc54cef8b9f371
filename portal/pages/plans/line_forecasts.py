"""The computed forecast in the editor: its panel, its figures for the grid, and a note on filling it in."""

from typing import Any

import numpy as np
from django.template.loader import render_to_string
from django.utils.translation import gettext

from portal.queries.plans.line_forecasts import NO_FORECAST, LineBasis, LineForecast, PlanForecast
from portal.templatetags.figures import number
from settlement.calc.closing_trades import open_gap
from settlement.calc.plans import Plan


def _peak(line: LineForecast) -> dict[str, int] | None:
    if line.low is None or line.high is None or not line.total_kwh:
        return None
    slot = int(np.argmax(line.kwh * line.is_given))
    return {"slot": slot + 1, "kwh": line.kwh[slot], "low": line.low[slot], "high": line.high[slot]}


def forecast_panel(forecast: PlanForecast) -> dict[str, Any]:
    context = {
        "forecast": forecast,
        "rows": [(line, _peak(line)) for line in forecast.lines],
        "no_forecast": gettext(NO_FORECAST),
    }
    computed = (line for line in forecast.lines if line.low is not None)
    return {
        "html": render_to_string("plans/forecast.html", context),
        "ranges": {line.member: [*map(line.given, (line.kwh, line.low, line.high))] for line in computed},
    }


def filling_note(forecast: PlanForecast, filled: Plan) -> str:
    """Names the lines that are not simply the forecast, and says what is left to trade."""
    notes = [
        gettext("%(basis)s: %(lines)s.") % {"basis": basis.label, "lines": ", ".join(names)}
        for basis in (LineBasis.SHORT, LineBasis.NONE, LineBasis.SENT)
        if (names := [line.name or line.member for line in forecast.lines if line.basis == basis])
    ]
    if (gap := open_gap(filled, forecast.plan_day.first_open_slot)).any():
        text = gettext("To close the gap, buy %(buy)s kWh and sell %(sell)s kWh. The trade is shown below.")
        notes.append(text % {"buy": number(gap[gap > 0].sum()), "sell": number(-gap[gap < 0].sum())})
    return " ".join(notes)
