"""Imbalance prices, their revisions and their parameters. A calculated price shows from its release time."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.http.response import HttpResponseBase

from portal.api import fields as f
from portal.api.common import Period, PriceSides, check_period
from portal.api.routes import Call, File, Listing, Paged, Routes
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE
from pricing.calc.grid import NO_FIGURE
from pricing.calc.margins import Spread
from pricing.queries.comparison import INDEX_ROW, THRESHOLDS, Measures, compare_measures, reserve_row
from pricing.queries.days import PriceDay, live_day, price_days
from pricing.queries.exports import month_file
from pricing.queries.revisions import revisions
from pricing.queries.summaries import parameters_on
from settlement.queries.changes import latest_number

api = Routes("prices")
AREA, MOST_DAYS, STATUSES = "prices/<area:area>/", 366, ("preliminary", "final")


class DayOfPrices(f.Shape):
    shortage_sen = f.SlotsWithGaps(row=0, source="*")
    surplus_sen = f.SlotsWithGaps(row=1, source="*")


class PriceDayShape(f.Shape):
    """Null where there is no figure, or none that may be shown yet."""

    date = f.Day()
    preliminary = DayOfPrices(source="published.preliminary")
    final = DayOfPrices(source="published.final")
    calculated_preliminary = DayOfPrices(source="calculated.preliminary")
    calculated_final = DayOfPrices(source="calculated.final")
    marginal_sen = f.SlotsWithGaps(source="calculated.marginal")
    scarcity_sen = f.SlotsWithGaps(source="calculated.scarcity")
    index_percent = f.Derived(
        f.many(f.Scaled(2, allow_null=True)), lambda day: _known(day.calculated.price_index)
    )
    reserve_percent = f.Derived(
        f.many(f.Scaled(2, allow_null=True)), lambda day: _known(day.calculated.reserve)
    )


def _known(margins: Any) -> list[int | None]:
    return [None if margin == NO_FIGURE else margin for margin in margins.tolist()]


def _period(call: Call) -> tuple[date, date]:
    first, last = call.query["first_date"], call.query["last_date"]
    check_period(first, last, MOST_DAYS)
    return first, last


@api.get(AREA, "prices", EVERYONE, Paged(PriceDayShape), query=Period)
def series(call: Call, area: str) -> list[PriceDay]:
    """Published and calculated prices, a day to a row."""
    return price_days(area, *_period(call), as_of=latest_number(), now=call.now)


@api.get(f"{AREA}file/", "prices-file", EVERYONE, File("csv"), query=Period)
def file(call: Call, area: str) -> HttpResponseBase:
    """The same prices as CSV."""
    return csv_download(f"prices-{area}-{call.query['first_date']}.csv", month_file(area, series(call, area)))


@api.get(f"{AREA}<day:day>/", "price-day", EVERYONE, PriceDayShape)
def one_day(call: Call, area: str, day: date) -> PriceDay:
    """One day, calculated on the spot from the inputs that have arrived."""
    return live_day(area, day, as_of=latest_number(), now=call.now)[0]


class SlotChange(f.Shape):
    date = f.Day()
    slot = f.Int()
    status = f.choice(STATUSES)
    before = PriceSides()
    after = PriceSides()


class PriceRevision(f.Shape):
    """Its sender and reason are for the area's clerks."""

    change = f.Int(source="change.number")
    kind = f.Text(source="change.kind")
    received_at = f.Moment(source="change.received_at")
    sender = f.Text(source="change.sender", allow_null=True)
    reason = f.Text(source="change.reason", allow_null=True)
    is_adoption = f.Flag()
    revised = SlotChange(many=True)
    added_count = f.Int(help_text="Slots that had no price of that status.")

    def withheld(self, instance: dict[str, Any]) -> Collection[str]:
        return () if instance["area"] in self.viewer.areas else ("sender", "reason")


@api.get(f"{AREA}revisions/", "price-revisions", EVERYONE, Paged(PriceRevision), query=Period)
def revision_list(call: Call, area: str) -> list[dict[str, Any]]:
    """Each change to the published prices, with its changed slots, newest first."""
    found = revisions(area, *_period(call), as_of=latest_number())
    return [
        vars(r) | {"area": area, "is_adoption": r.is_adoption, "added_count": len(r.added)} for r in found
    ]


class PriceParameter(f.Shape):
    """The value is null if none is known."""

    parameter = f.Text(source="definition.name")
    title = f.Translated(source="definition.label")
    value = f.Text(source="row.value", allow_null=True)
    valid_from = f.Day(source="row.valid_from", allow_null=True)
    citation = f.Text(source="row.source", allow_null=True)


@api.get(f"{AREA}<day:day>/parameters/", "price-parameters", EVERYONE, Paged(PriceParameter))
def parameters(call: Call, area: str, day: date) -> list[dict[str, Any]]:
    """The parameters in force on a day. Clerks edit them under /master/parameters/."""
    found = parameters_on(area, day, as_of=latest_number())
    return [{"definition": definition, "row": row} for definition, row in found]


class MarginQuery(Period):
    spread = f.choice(Spread, help_text="How stored energy is spread. By default, as for the price.")


class MarginCount(f.Shape):
    under_percent = f.Int()
    index_slots = f.maybe()
    reserve_slots = f.maybe()


class MarginEffect(f.Shape):
    """On the price, of reading the curve at the reserve margin instead of the index."""

    slots = f.Int()
    dearer = f.Int()
    cheaper = f.Int()
    index_mean_sen = f.Int(source="index_mean")
    reserve_mean_sen = f.Int(source="reserve_mean")
    largest_rise_sen = f.Int(source="largest_rise")
    largest_fall_sen = f.Int(source="largest_fall")


class AreaMargins(f.Shape):
    area = f.area()
    counts = MarginCount(many=True)
    effect = MarginEffect(allow_null=True)


@api.get("price-margins/", "price-margins", EVERYONE, Paged(AreaMargins), query=MarginQuery)
def margins(call: Call) -> Listing:
    """The scarcity index against the reserve margin, for each area."""

    def compared(found: Measures) -> dict[str, Any]:
        index, reserve = found.counts(INDEX_ROW), found.counts(row)
        counts = [
            {
                "under_percent": percent,
                "index_slots": index and index[at],
                "reserve_slots": reserve and reserve[at],
            }
            for at, percent in enumerate(THRESHOLDS)
        ]
        return {"area": found.area, "counts": counts, "effect": found.effect(row)}

    row = reserve_row(Spread(call.query["spread"]) if "spread" in call.query else None)
    found = compare_measures(*_period(call), as_of=latest_number(), now=call.now)
    return Listing(found, lambda page: map(compared, page))
