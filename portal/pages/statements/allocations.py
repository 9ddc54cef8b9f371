"""The notice of allocated volumes."""

from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render

from billing.formats.statement_allocations_pdf import notice_pdf
from portal.pages.statements.subjects import run_subject
from portal.web.downloads import csv_download, download
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from settlement.formats.reports.allocations import Notice, notice_rows
from settlement.queries.allocations import notice
from settlement.vocabulary import StageName


def _notice(request: Request, run_id: int, contract: str) -> tuple[Notice, dict[str, Any]]:
    run, subject = run_subject(request, run_id, contract)
    if subject.account.member:
        raise Http404
    found = notice(run, contract, subject.account.holder)
    stage_before = StageName(found.stage_before).label
    return found, subject.context() | {"run": run, "notice": found, "stage_before": stage_before}


@allow(*EVERYONE)
def notice_page(request: Request, run: int, contract: str) -> HttpResponse:
    found, context = _notice(request, run, contract)
    changed = [plant for plant in found.plants if plant.changed_slots]
    page = page_of(request, changed if request.GET.get("changed") else found.plants)
    return render(request, "statements/allocations.html", context | {"page": page, "changed": len(changed)})


@allow(*EVERYONE)
def notice_file(request: Request, run: int, contract: str, suffix: str) -> HttpResponseBase:
    found, _ = _notice(request, run, contract)
    if suffix == "csv":
        return csv_download(f"{found.file_stem}.csv", notice_rows(found))
    if suffix == "pdf":
        return download(f"{found.file_stem}.pdf", notice_pdf(found))
    raise Http404


@allow(*EVERYONE)
def plant_page(request: Request, run: int, contract: str, plant: str, group: str) -> HttpResponse:
    found, context = _notice(request, run, contract)
    chosen = next((row for row in found.plants if (row.plant, row.group) == (plant, group)), None)
    if chosen is None:
        raise Http404
    days = [(day, chosen.on(day)) for day in chosen.dates]
    asked = (day for day, _ in days if day.isoformat() == request.GET.get("day"))
    day = next(asked, max(days, key=lambda row: abs(row[1].change or 0))[0])
    context |= {"plant": chosen, "days": days, "chosen_day": day, "slots": chosen.slots(day)}
    return render(request, "statements/plant.html", context)
