"""A plan's versions, and the difference between any two."""

from collections.abc import Sequence
from datetime import date

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from portal.pages.plans.checks import change_row
from portal.pages.plans.common import hours
from portal.queries.plans.versions import (
    ReceivedVersion,
    csv_file,
    find_version,
    version_list,
)
from portal.web.files import download_or_404
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.web.plan_days import plan_day_or_404
from settlement.calc.arrays import SLOTS
from settlement.calc.plan_differences import difference
from settlement.queries.plan_history import plan_of

LINES_PER_PAGE = 25


def with_hours(versions: Sequence[ReceivedVersion]) -> list[tuple[ReceivedVersion, str]]:
    """Pairs each version with the hours of the slots that it could still change."""
    return [(received, hours(received.version.first_slot, SLOTS)) for received in versions]


@allow(STAFF, CLERK)
def history(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day)
    versions = plan_day.history
    context = {"plan_day": plan_day, "tab": "history", "versions": with_hours(version_list(plan_day))}
    if len(versions) > 1:
        new = find_version(plan_day, request.GET.get("new")) or versions[-1]
        old = find_version(plan_day, request.GET.get("old")) or versions[max(new.ordinal - 2, 0)]
        changed = difference(plan_of(old), plan_of(new))
        page = page_of(request, changed.lines, LINES_PER_PAGE)
        changes = [change_row(change, SLOTS) for change in page]
        context |= {"old": old, "new": new, "difference": changed, "page": page, "changes": changes}
    return render(request, "plans/history.html", context)


@allow(STAFF, CLERK)
def version_csv(request: Request, contract: str, day: date, number: int) -> HttpResponseBase:
    return download_or_404(csv_file(plan_day_or_404(request, contract, day), number))
