"""The market page's sections, each a chart and a table of ready strings."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from django.conf import settings
from django.utils.translation import gettext as _

from portal.pages.market import labels
from portal.pages.prices.labels import MEASURES, STATUSES
from portal.templatetags.figures import area_names, number, scaled, sen, signed, slot_time
from portal.web import charts
from pricing.formats.market import GENERATION, SOLAR_WIND
from pricing.queries.market.days import MarketDay, PlanSum, Price, Slots, Total

NO_FIGURE = number(None)


class Column(NamedTuple):
    heading: object
    cells: list[str]


@dataclass
class Section:
    name: str
    title: object
    timing: str
    figure: charts.Chart | None
    all_columns: Sequence[Column]
    notes: Sequence[str] = ()

    @cached_property
    def columns(self) -> list[Column]:
        return [column for column in self.all_columns if set(column.cells) != {NO_FIGURE}]

    @property
    def rows(self) -> list[tuple[str, tuple[str, ...]]]:
        cells = zip(*(column.cells for column in self.columns), strict=True)
        return [(slot_time(slot), row) for slot, row in enumerate(cells, start=1)]


def _chart(
    title: object, unit: str, scale: int, lines: Iterable[tuple[object, Slots]]
) -> charts.Chart | None:
    """A line keeps its colour when others are missing. A lone figure has no line, so it gets a dot."""
    traces = []
    for position, (name, values) in enumerate(lines):
        if known := sum(value is not None for value in values):
            lap, colour = divmod(position, 6)  # A colour that comes round again takes another dash.
            style = {"color": charts.COLOURS[colour], "dash": charts.DASHES[(colour + 2 * lap) % 6]}
            trace = charts.line(name, (None if v is None else v / scale for v in values), line=style)
            dots = {"mode": "lines+markers", "marker": {"color": style["color"]}}
            traces.append(trace | dots if known <= 4 else trace)
    return charts.slot_chart(title, traces, unit=unit, showlegend=True) if traces else None


def _in_mw(heading: object, kw: Slots) -> Column:
    return Column(f"{heading} (MW)", [scaled(None if one is None else (one + 50) // 100, 1) for one in kw])


def _in_yen(heading: object, prices: Slots) -> Column:
    return Column(f"{heading} ({_('yen/kWh')})", list(map(sen, prices)))


def _in_percent(heading: object, margins: Slots) -> Column:
    return Column(f"{heading} (%)", list(map(sen, margins)))


def _plan_column(heading: str, plans: PlanSum) -> Column:
    column, withheld = _in_mw(heading, plans.kw), _("Withheld")
    for slot in plans.withheld_slots:
        column.cells[slot - 1] = withheld
    for slot in plans.carried_over_slots:
        column.cells[slot - 1] = f"* {column.cells[slot - 1]}"
    return column


def _plan_notes(name: str, day: MarketDay) -> Iterator[str]:
    sums = day.totals[name].next_day_plans, day.totals[name].gate_closure_plans
    if any(plans.carried_over_slots for plans in sums):
        yield _(
            "A sum marked * in the table is the last one that was published. "
            "A new one would tell of one or two parties' changes."
        )
    if any(plans.withheld_slots for plans in sums):
        yield _("Some sums of plans are withheld, since they would tell of fewer than three parties.")
    elif name == SOLAR_WIND and _has_plans(day.totals[GENERATION]) and not _has_plans(day.totals[name]):
        yield _("No plant that is registered as solar or wind has a plan so far.")


def _has_plans(total: Total) -> bool:
    return any(kw is not None for kw in (*total.next_day_plans.kw, *total.gate_closure_plans.kw))


def _total(name: str, day: MarketDay) -> Section:
    title, total = labels.TOTALS[name], day.totals[name]
    given = [
        (_("Actual"), total.actual),
        *((labels.EDITIONS[key], kw) for key, kw in total.forecasts.items()),
    ]
    sums = [
        (_("Sum of next-day plans"), total.next_day_plans),
        (_("Sum of plans at gate closure"), total.gate_closure_plans),
    ]
    actuals = _(
        "Actuals appear when the slot ends, and forecasts from the evening before (demand: a week ahead)."
    )
    planned = (
        _("Only the TSO has the sums of plans.")
        if settings.IS_PARTICIPANT
        else _("Plans appear at their deadline.")
    )
    return Section(
        name,
        title,
        f"{actuals} {planned}",
        _chart(title, "MW", 1000, [*given, *((heading, plans.kw) for heading, plans in sums)]),
        [*(_in_mw(*one) for one in given), *(_plan_column(*one) for one in sums)],
        list(_plan_notes(name, day)),
    )


def _capacity(day: MarketDay) -> Section:
    title, timing = _("Interconnectors' free capacity"), _("Changes appear as soon as they are loaded.")
    lines = [
        (f"{area_names(one.from_area)} → {area_names(one.to_area)}", one.free_kw)
        for one in day.interconnectors
    ]
    return Section(
        "capacity", title, timing, _chart(title, "MW", 1000, lines), [_in_mw(*one) for one in lines]
    )


def _outages(day: MarketDay) -> Section:
    """There can be dozens, so the chart has their sums by kind."""
    title, timing = _("Outages"), _("Changes appear as soon as they are loaded.")
    bars = [
        charts.bars(label, (sum(filter(None, slot)) / 1000 for slot in zip(*lost, strict=True)))
        for kind, label in labels.OUTAGE_KINDS.items()
        if (lost := [one.lost_kw for one in day.outages if one.kind == kind])
    ]
    figure = charts.slot_chart(title, bars, unit="MW", barmode="stack", showlegend=True) if bars else None
    columns = [_in_mw(f"{one.unit}: {labels.OUTAGE_KINDS[one.kind]}", one.lost_kw) for one in day.outages]
    units = ", ".join(dict.fromkeys(one.unit for one in day.outages))
    notes = [_("Units affected: %(units)s") % {"units": units}] if units else []
    return Section("outages", title, timing, figure, columns, notes)


def _margins(day: MarketDay) -> Section:
    title, closed, price = _("Wide-area reserve margin"), _("At gate closure"), day.price
    columns = [_in_percent(closed, price.reserve), _in_yen(_("Scarcity price"), price.scarcity)]
    lines: list[tuple[object, Slots]] = [(closed, price.reserve)]
    for forecast in day.margin_forecasts:
        lines.append((labels.EDITIONS[forecast.edition], forecast.reserve))
        columns += [_in_percent(*lines[-1]), _in_yen(_("Scarcity price it would give"), forecast.scarcity)]
    note = ""
    if peak := day.peak_forecast:
        note = _(
            "The area's own reserve at the peak was forecast at %(percent)s %%. "
            "The scarcity price that it would give: %(price)s."
        ) % {"percent": sen(peak.reserve), "price": sen(peak.scarcity)}
    timing = _("Forecasts appear a week ahead, and at 18:00 and from 23:00 on the day before.")
    return Section("margins", title, timing, _chart(title, "%", 100, lines), columns, [note] if note else [])


def _sides(heading: str, shortage: Slots, surplus: Slots) -> list[tuple[object, Slots]]:
    if shortage == surplus:
        return [(heading, shortage)]
    return [(f"{heading}: {_('Shortage')}", shortage), (f"{heading}: {_('Surplus')}", surplus)]


def _price(day: MarketDay) -> Section:
    title, price = _("Price and its basis"), day.price
    in_use = _sides(_("Imbalance price"), price.shortage, price.surplus)
    calculated = _sides(_("Calculated price"), price.calculated_shortage, price.calculated_surplus)
    parts = [(_("Marginal price"), price.marginal), (_("Scarcity price"), price.scarcity)]
    forecasts = [
        (f"{_('Scarcity price')}: {labels.EDITIONS[one.edition]}", one.scarcity)
        for one in day.margin_forecasts
        if any(one.scarcity)
    ]
    columns = [
        *(_in_yen(*one) for one in in_use),
        Column(_("Status"), [str(STATUSES[one]) if one else NO_FIGURE for one in price.status]),
        *(_in_yen(*one) for one in calculated),
        _basis(price),
        *(_in_yen(*one) for one in parts),
        Column(_("Net dispatch (kWh)"), list(map(signed, price.net_kwh))),
        _in_percent(MEASURES["index"], price.price_index),
    ]
    timing = _("The scarcity price appears at gate closure, and the other figures when the slot ends.")
    figure = _chart(title, _("yen/kWh"), 100, [*in_use, *calculated, *parts, *forecasts])
    return Section("price", title, timing, figure, columns)


def _basis(price: Price) -> Column:
    return Column(_("Set by"), [str(labels.BASES[one]) if one else NO_FIGURE for one in price.basis])


def sections_of(day: MarketDay) -> list[Section]:
    totals = (_total(name, day) for name in day.totals)
    return [_price(day), _margins(day), *totals, _capacity(day), _outages(day)]
