"""The charts of the statement pages. Each page gives the same figures in a table."""

from collections.abc import Mapping, Sequence

from django.utils.translation import gettext as _

from portal.web import charts
from portal.web.charts import Chart
from settlement.calc.causes import Cause
from settlement.calc.money import SEN_PER_YEN
from settlement.formats.statements import Statement, StatementDay
from settlement.queries.comparisons import CAUSE_LABELS, AreaWaterfall

DAYS = {"type": "date", "tickformat": "%m/%d", "hoverformat": "%Y-%m-%d"}


def _sides(shortage: Sequence[int], surplus: Sequence[int]) -> list[charts.Trace]:
    """A shortage points down, as it does in the imbalance itself."""
    return [
        charts.bars(_("Shortage"), (-figure for figure in shortage), marker={"color": charts.ORANGE}),
        charts.bars(_("Surplus"), surplus, marker={"color": charts.BLUE}),
    ]


def days_chart(statement: Statement) -> Chart:
    totals = [day.total for day in statement.days]
    traces = _sides(
        *([getattr(t, side) // SEN_PER_YEN for t in totals] for side in ("shortage_sen", "surplus_sen"))
    )
    dates = [day.date for day in statement.days]
    return charts.chart(_("Amounts by day"), traces, unit=_("yen"), x=dates, barmode="relative", xaxis=DAYS)


def slots_chart(day: StatementDay) -> Chart:
    plan, actual, _instruction, shortage, _sen, surplus, _sen = day.table().tolist()
    traces = [
        charts.line(_("Plan"), plan, line={"color": charts.GREY, "dash": "dash"}),
        charts.line(_("Actual"), actual, line={"color": charts.GREEN, "dash": "solid"}),
        *_sides(shortage, surplus),
    ]
    return charts.slot_chart(_("Plan, actual and imbalance by slot"), traces, barmode="relative")


def waterfall(before: int, parts: Mapping[Cause, int], *, unit: str) -> Chart:
    steps = {CAUSE_LABELS[cause]: figure for cause, figure in parts.items() if figure}
    after = before + sum(steps.values())
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [charts.label(name) for name in (_("Before the change"), *steps, _("After the change"))],
        "x": [before, *steps.values(), after],
        "measure": ["absolute", *["relative"] * len(steps), "total"],
        "text": [f"{before:,}", *(f"{figure:+,}" for figure in steps.values()), f"{after:,}"],
        "textposition": "auto",
        "textangle": 0,
        "cliponaxis": False,
        "hoverinfo": "skip",
        "increasing": {"marker": {"color": charts.ORANGE}},
        "decreasing": {"marker": {"color": charts.BLUE}},
        "totals": {"marker": {"color": charts.GREY}},
        "connector": {"line": {"color": charts.GREY, "width": 1}},
    }
    across = {"title": {"text": unit}, "showgrid": True, "exponentformat": "none", "separatethousands": True}
    layout = {"xaxis": across, "yaxis": {"autorange": "reversed"}, "margin": {"t": 8, "r": 70}}
    return Chart(_("The change by cause"), [trace], layout)


def area_days_chart(area: AreaWaterfall) -> Chart:
    before, after = (area.states[:, state].sum(axis=1).tolist() for state in (0, -1))
    traces = [charts.line(_("Before the change"), before), charts.line(_("After the change"), after)]
    return charts.chart(_("The area's imbalance by day"), traces, unit="kWh", x=area.dates, xaxis=DAYS)
