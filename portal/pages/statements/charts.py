"""The charts of the statement pages. Each page gives the same figures in a table."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from portal.templatetags.figures import number, signed
from portal.web import charts
from portal.web.charts import Chart
from settlement.calc.money import SEN_PER_YEN, SIDES
from settlement.formats.reports.statements import Statement, StatementDay
from settlement.formats.statement_headings import unpriced_headings
from settlement.queries.comparisons import AreaWaterfall

DAYS = {"type": "date", "tickformat": "%m/%d", "hoverformat": "%Y-%m-%d"}


def days_chart(statement: Statement) -> Chart:
    totals = [day.total for day in statement.days]
    traces = charts.side_bars(
        *([getattr(t, side) // SEN_PER_YEN for t in totals] for side in ("shortage_sen", "surplus_sen"))
    )
    dates = [day.date for day in statement.days]
    return charts.chart(_("Amounts by day"), traces, unit=_("yen"), x=dates, xaxis=DAYS)


def slot_charts(day: StatementDay) -> tuple[Chart, Chart]:
    """Returns a day's volumes and its imbalance as two charts, since the plan would dwarf the imbalance."""
    plan, actual, _instruction, shortage, _sen, surplus, _sen, *unpriced = day.table().tolist()
    bars = charts.side_bars(shortage, surplus)
    if day.has_unpriced:
        bars += [
            charts.bars(
                name, kwh, offsetgroup=side, marker={"color": charts.GREY, "pattern": {"shape": shape}}
            )
            for name, kwh, side, shape in zip(unpriced_headings(), unpriced, SIDES, ("", "/"), strict=False)
        ]
    lines = [
        charts.line(_("Plan"), plan, line={"color": charts.GREY, "dash": "dash"}),
        charts.line(_("Actual"), actual, line={"color": charts.GREEN, "dash": "solid"}),
    ]
    return (
        charts.slot_chart(_("Plan and actual by slot"), lines),
        charts.slot_chart(_("Imbalance by slot"), bars, barmode="stack"),
    )


def waterfall(before: int, parts: Mapping[str, int], *, unit: str, rising: str = "shortage") -> Chart:
    """Returns a waterfall with each figure under its name. `rising` is the side that counts as positive."""
    up, down = (charts.ORANGE, charts.BLUE) if rising == "shortage" else (charts.BLUE, charts.ORANGE)
    steps = {name: figure for name, figure in parts.items() if figure}
    after = before + sum(steps.values())
    names = (_("Before the change"), *steps, _("After the change"))
    figures = (number(before), *map(signed, steps.values()), number(after))
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [
            f"{charts.label(name)}<br><b>{figure}</b>" for name, figure in zip(names, figures, strict=True)
        ],
        "x": [before, *steps.values(), after],
        "measure": ["absolute", *["relative"] * len(steps), "total"],
        "hoverinfo": "skip",
        "increasing": {"marker": {"color": up}},
        "decreasing": {"marker": {"color": down}},
        "totals": {"marker": {"color": charts.GREY}},
        "connector": {"line": {"color": charts.GREY, "width": 1}},
    }
    across = {"title": {"text": unit}, "showgrid": True, "exponentformat": "none", "separatethousands": True}
    layout = {"xaxis": across, "yaxis": {"autorange": "reversed", "dtick": 1}, "margin": {"t": 8, "r": 24}}
    return Chart(_("The change by cause"), [trace], layout)


def area_days_chart(area: AreaWaterfall) -> Chart:
    before, after = (area.states[:, state].sum(axis=1).tolist() for state in (0, -1))
    traces = [charts.line(_("Before the change"), before), charts.line(_("After the change"), after)]
    return charts.chart(_("The area's imbalance by day"), traces, unit="kWh", x=area.dates, xaxis=DAYS)
