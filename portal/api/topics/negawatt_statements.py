"""Both sides' negawatt results: each event by slot, and a month's adjustment money."""

from datetime import date
from typing import Any

from django.http import Http404
from django.http.response import HttpResponseBase

from negawatt.models import GroupDay
from portal.access import visible
from portal.api import fields as f
from portal.api.routes import Call, File, Paged, Routes
from portal.pages.negawatt import statements as pages
from portal.web.guards import EVERYONE
from portal.workflows.negawatt.results import month_statement
from settlement.vocabulary import StageName

api = Routes("negawatt")
STATEMENT = "negawatt/statements/<month:month>/<code:contract>/"


class AdjustmentShape(f.Shape):
    contract = f.Text()
    party = f.Text(help_text="The aggregator, who pays.")
    retailer = f.Text()
    kwh = f.Int()
    yen = f.maybe(help_text="Before tax. Null while a price is not known.")


@api.get("negawatt/statements/<month:month>/", "negawatt-statements", EVERYONE, Paged(AdjustmentShape))
def adjustments(call: Call, month: date) -> list[Any]:
    """A month's adjustment money. The price is between the aggregator and the retailer."""
    return pages.own_money(call.viewer, month_statement(visible(call.user, GroupDay), month))


class EventSlot(f.Shape):
    """What is the aggregator's own is null for others."""

    slot = f.Int()
    baseline_kwh = f.Int(source="baseline")
    plan_kwh = f.Int(source="plan")
    use_kwh = f.Int(source="actual_use")
    delivered_kwh = f.Int(source="delivered")
    retailer_imbalance_kwh = f.Int(source="retailer_imbalance")
    delivered_less_plan_kwh = f.Int(source="delivered_less_plan")
    settled_plan_kwh = f.maybe("settled_plan")
    instruction_kwh = f.maybe("instruction")
    aggregator_imbalance_kwh = f.maybe("aggregator_imbalance")
    by_other_method_kwh = f.maybe("delivered_by_other_method")
    adjustment_price_sen = f.maybe("adjustment_sen_per_kwh")


class SettledEvent(f.Shape):
    group = f.Text(source="event.row.group")
    retailer = f.Text(source="event.row.retailer")
    method = f.Int(source="event.row.method")
    date = f.Day(source="event.day.date")
    stage = f.choice(StageName, source="event.day.run.stage")
    slots = EventSlot(many=True)


class MethodCost(f.Shape):
    group = f.Text()
    method = f.Int()
    extra_sen = f.maybe(
        "extra", "What the other method would have cost more, in imbalance and adjustment money."
    )


class NegawattStatement(f.Shape):
    events = SettledEvent(many=True)
    adjustments = AdjustmentShape(many=True)
    other_method = MethodCost(many=True, help_text="For the aggregator.")


@api.get(STATEMENT, "negawatt-statement", EVERYONE, NegawattStatement)
def statement(call: Call, month: date, contract: str) -> dict[str, Any]:
    """A contract's month: by slot, the baseline, plan, use and who bears which imbalance."""
    viewer, found = (
        call.viewer,
        month_statement(visible(call.user, GroupDay).filter(contract=contract), month),
    )
    if not found.events:
        raise Http404
    lines = pages.own_lines(viewer, found)
    events = [{"event": e, "slots": pages.slot_rows(viewer, e, lines.get(e.row.pk))} for e in found.events]
    return {
        "events": [event for event in events if event["slots"]],
        "adjustments": pages.own_money(viewer, found),
        "other_method": pages.cost_by_method(
            [x for x in lines.values() if pages.is_aggregators(viewer, x.event)]
        ),
    }


@api.get(f"{STATEMENT}file/", "negawatt-statement-file", EVERYONE, File("csv"))
def file(call: Call, month: date, contract: str) -> HttpResponseBase:
    """The same slots as CSV."""
    return pages.statement_csv(call, contract, month)
