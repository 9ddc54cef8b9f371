"""The proof that plans were received, and when."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Count, Max, Min
from django.http import Http404, HttpResponse
from django.shortcuts import render

from portal.access import visible
from portal.pages.plans.common import hours
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from settlement.calc.arrays import SLOTS
from settlement.models import Change, PlanVersion, SourceFile
from settlement.models.changes import ChangeKind
from settlement.queries.deadlines import LATE, Window, window_of
from settlement.queries.master import Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import Version, histories_of


class Described(NamedTuple):
    version: Version
    window: Window | None  # None for the operator's own entries, to which no deadline applies.
    is_late: bool  # The day's first plan, and after the next-day deadline.
    hours: str


def described(master: Master, versions: Sequence[Version]) -> list[Described]:
    found = []
    for version in versions:
        area, window = master.contract_area(version.contract), None
        if version.is_submission:
            window = window_of(master, area, version.date, version.received_at)
        is_late = version.ordinal == 1 and window in LATE
        found.append(Described(version, window, is_late, hours(version.first_slot, SLOTS)))
    return found


@allow(STAFF)
def receipt_list(request: Request) -> HttpResponse:
    own = visible(request.user, PlanVersion).filter(
        request.viewer.held_by_staff(), change__kind=ChangeKind.SUBMISSION
    )
    receipts = own.values("change__number", "change__sender", "change__received_at").annotate(
        plans=Count("pk"),
        first=Min("date"),
        last=Max("date"),
        first_contract=Min("contract"),
        contracts=Count("contract", distinct=True),
    )
    return render(
        request, "plans/receipts.html", {"page": page_of(request, receipts.order_by("-change__number"))}
    )


@allow(STAFF, CLERK)
def receipt(request: Request, number: int) -> HttpResponse:
    """A colleague sees the plans of the parties that they share with the sender, and no others."""
    own = visible(request.user, PlanVersion).filter(change__number=number, change__kind=ChangeKind.SUBMISSION)
    rows = list(own.order_by("date", "contract").values_list("contract", "date", "file_id"))
    if not rows:
        raise Http404
    change = Change.objects.get(number=number)
    found = histories_of([row[:2] for row in rows]).values()
    versions = [version for history in found for version in history if version.number == number]
    context = {
        "change": change,
        "versions": described(PartialMaster(number, {row[0] for row in rows}), versions),
        "files": SourceFile.objects.filter(pk__in={row[2] for row in rows}).order_by("pk"),
        "unchanged": sum(count["unchanged"] for count in change.summary)
        * (change.user_id == request.user.pk),
    }
    return render(request, "plans/receipt.html", context)
