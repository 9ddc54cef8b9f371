"""Both sides' results: each event by slot, and a month's adjustment money."""

from datetime import date

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from negawatt.models import GroupDay
from portal.access import visible
from portal.pages.negawatt.charts import result_chart
from portal.pages.negawatt.dates import chosen_month
from portal.pages.negawatt.fields import MonthFilter
from portal.queries.negawatt import statements as queries
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from settlement.vocabulary import StageName


@allow(*EVERYONE)
def statement_list(request: Request) -> HttpResponse:
    month = chosen_month(request, visible(request.user, GroupDay), "result__date")
    rows = queries.statement_summaries(request.user, month)
    context = {"filters": MonthFilter(initial={"month": month}), "month": month, "rows": rows}
    return render(request, "negawatt/statements.html", context)


@allow(*EVERYONE)
def statement_page(request: Request, code: str, month: date) -> HttpResponse:
    statement = queries.get_statement(request.user, code, month)
    context = {
        "code": code,
        "month": month,
        "aggregator": statement.aggregator,
        "by_retailer": statement.sections,
        "totals": statement.totals,
        "has_all_money": len(statement.adjustments) == len(statement.sections),
        "adjustment_yen": statement.adjustment_yen,
        "methods": statement.method_costs,
        "unconfirmed_kwh": statement.unconfirmed_kwh,
        "filled": statement.filled,
        "is_provisional": any(event.stage != StageName.SHUSEIHO for event in statement.events),
    }
    return render(request, "negawatt/statement.html", context)


@allow(*EVERYONE)
def statement_csv(request: Request, code: str, month: date) -> HttpResponseBase:
    return csv_download(*queries.statement_csv(request.user, code, month))


@allow(*EVERYONE)
def event_result(request: Request, code: str, day: date) -> HttpResponse:
    statement = queries.get_event_statement(request.user, code, day)
    event = statement.events[0]
    context = {
        "event": event,
        "day": day,
        "totals": event.totals,
        "methods": statement.method_costs,
        "unconfirmed_kwh": statement.unconfirmed_kwh,
        "figure": result_chart(event.baseline, event.plan, event.use, event.delivered),
        "aggregator": statement.aggregator,
        "section": statement.sections[0],
    }
    return render(request, "negawatt/result.html", context)
