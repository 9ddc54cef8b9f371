"""The notice of allocated volumes."""

from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render

from portal.pages.statements.accounts import (
    account_context,
    chosen_run_account,
)
from portal.queries.statements.allocations import get_notice, notice_file
from portal.web.downloads import download
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from settlement.formats.reports.allocations import Notice
from settlement.formats.reports.statement_words import notice_notes
from settlement.vocabulary import StageName


def _notice_and_context(request: Request, run_id: int, contract: str) -> tuple[Notice, dict[str, Any]]:
    run, readable = chosen_run_account(request, run_id, contract)
    notice = get_notice(run, readable)
    stage_before = StageName(notice.stage_before).label
    context = {"run": run, "notice": notice, "stage_before": stage_before, "notes": notice_notes(notice)}
    return notice, account_context(readable) | context


@allow(*EVERYONE)
def notice_page(request: Request, run: int, contract: str) -> HttpResponse:
    notice, context = _notice_and_context(request, run, contract)
    changed = [plant for plant in notice.plants if plant.changed_slots]
    page = page_of(request, changed if request.GET.get("changed") else notice.plants)
    return render(request, "statements/allocations.html", context | {"page": page, "changed": len(changed)})


@allow(*EVERYONE)
def notice_download(request: Request, run: int, contract: str, suffix: str) -> HttpResponseBase:
    return download(*notice_file(get_notice(*chosen_run_account(request, run, contract)), suffix))


@allow(*EVERYONE)
def plant_page(request: Request, run: int, contract: str, plant: str, group: str) -> HttpResponse:
    notice, context = _notice_and_context(request, run, contract)
    chosen = next((row for row in notice.plants if (row.plant, row.group) == (plant, group)), None)
    if chosen is None:
        raise Http404
    days = [(day, chosen.on(day), chosen.filled_on(day)) for day in chosen.dates]
    asked = (day for day in chosen.dates if day.isoformat() == request.GET.get("day"))
    day = next(asked, max(days, key=lambda row: abs(row[1].change or 0))[0])
    context |= {"plant": chosen, "days": days, "chosen_day": day, "slots": chosen.slots(day)}
    return render(request, "statements/plant.html", context)
