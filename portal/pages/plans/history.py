"""A plan's versions, and the difference between any two."""

from collections.abc import Sequence
from datetime import date

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render

from portal.pages.plans.common import sheet_or_404
from portal.pages.plans.findings import change_row
from portal.pages.plans.receipts import described
from portal.queries.files.exports import plan_lines
from portal.queries.plans.sheets import PlanDay
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from settlement.calc.arrays import SLOTS
from settlement.calc.plan_differences import difference
from settlement.calc.plans import Plan
from settlement.formats.layouts import PLANS
from settlement.formats.records import SLOT_COLUMNS
from settlement.queries.plan_history import Version, plan_as_of

LINES_PER_PAGE = 25


def _numbered(history: Sequence[Version], number: object) -> Version | None:
    return next((version for version in history if str(version.number) == str(number)), None)


def _plan(sheet: PlanDay, version: Version) -> Plan:
    """The whole day as it stood once this version had arrived."""
    return plan_as_of(sheet.code, sheet.date, version.number)


@allow(STAFF, CLERK)
def history(request: Request, contract: str, day: date) -> HttpResponse:
    sheet = sheet_or_404(request, contract, day)
    versions = sheet.history
    context = {"sheet": sheet, "tab": "history", "versions": described(sheet.master, versions[::-1])}
    if len(versions) > 1:
        new = _numbered(versions, request.GET.get("new")) or versions[-1]
        old = _numbered(versions, request.GET.get("old")) or versions[max(new.ordinal - 2, 0)]
        found = difference(_plan(sheet, old), _plan(sheet, new))
        page = page_of(request, found.lines, LINES_PER_PAGE)
        changes = [change_row(change, SLOTS) for change in page]
        context |= {"old": old, "new": new, "difference": found, "page": page, "changes": changes}
    return render(request, "plans/history.html", context)


@allow(STAFF, CLERK)
def version_csv(request: Request, contract: str, day: date, number: int) -> HttpResponseBase:
    sheet = sheet_or_404(request, contract, day)
    if (version := _numbered(sheet.history, number)) is None:
        raise Http404
    rows = plan_lines(contract, day, _plan(sheet, version))
    return csv_download(
        f"plan-{contract}-{day}-v{version.ordinal}.csv", [(*PLANS.names, *SLOT_COLUMNS), *rows]
    )
