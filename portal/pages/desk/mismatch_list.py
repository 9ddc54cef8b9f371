"""The list of mismatches: for clerks, their review queue."""

from collections.abc import Iterator, Sequence

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.access import Viewer, visible
from portal.models import User
from portal.pages.desk.filters import MismatchFilters
from portal.queries.names import party_names
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of, sort
from portal.workflows.desk import review as reviewing
from settlement.calc.mismatch_costs import slots_of
from settlement.models import Mismatch, MismatchState
from settlement.operations.gaps import slot_ranges
from settlement.problems import Refused
from settlement.vocabulary import JAPAN

ROWS_PER_PAGE = 25
SORTS = {"cost": "cost_yen", "date": "date", "contract": "contract", "gap": "gap_kwh"}
EXPORTED = (
    *("area", "date", "contract", "party", "rule", "item", "counterparty", "state"),
    *("gap_kwh", "corrected_kwh", "cost_yen"),
)


def own_open(viewer: Viewer) -> int:
    if not viewer.staff_of:
        return 0
    return visible(viewer.user, Mismatch).filter(party__in=viewer.staff_of, state=MismatchState.OPEN).count()


@allow(STAFF, CLERK)
def mismatches(request: Request) -> HttpResponse:
    filters, now = MismatchFilters(request.GET, request.viewer), timezone.now()
    ordered, sorted_by = sort(request, filters.rows(), SORTS, "-cost")
    # Sorting keys alone needs only an index, however many rows there are.
    page = page_of(request, ordered.values_list("pk", flat=True), ROWS_PER_PAGE)
    keys = list(page)
    found = Mismatch.objects.defer("block").in_bulk(keys)
    rows = [found[pk] for pk in keys]
    names = party_names(party for row in rows for party in (row.party, row.other_party))
    clerks = dict(reviewing.clerks_of(request.viewer.areas).values_list("pk", "username"))
    assignees = clerks
    assigned = {row.assignee_id for row in rows if row.assignee_id and row.area in request.viewer.areas}
    if others := assigned - clerks.keys():
        assignees = clerks | dict(User.objects.filter(pk__in=others).values_list("pk", "username"))
    lines = [
        {
            "m": row,
            "name": names.get(row.party, ""),
            "other_name": names.get(row.other_party, ""),
            "seconds_left": int((gate - now).total_seconds()) if (gate := row.next_gate(now)) else None,
            "assignee": row.area in request.viewer.areas and assignees.get(row.assignee_id or 0),
        }
        for row in rows
    ]
    context = {"filters": filters, "page": page, "lines": lines, "sorted_by": sorted_by, "clerks": clerks}
    return render(request, "desk/mismatches.html", context)


def export_rows(rows: QuerySet[Mismatch], viewer: Viewer) -> Iterator[Sequence[object]]:
    review = ("needs_review", "assignee", "reviewed_by", "reviewed_at") if viewer.areas else ()
    yield (*EXPORTED, "slots", *review)
    columns = ("slot_mask", "needs_review", "assignee__username", "reviewed_by__username", "reviewed_at")
    for *row, mask, is_referred, assignee, reviewer, at in rows.values_list(*EXPORTED, *columns).iterator():
        row.append(f"[{slot_ranges(slot + 1 for slot in slots_of(mask))}]")  # Or Excel reads 3-5 as a date.
        if row[0] in viewer.areas:
            row += [int(is_referred), assignee, reviewer, at and f"{at.astimezone(JAPAN):%Y-%m-%d %H:%M}"]
        yield row


@allow(STAFF, CLERK)
def export(request: Request) -> HttpResponseBase:
    rows, _ = sort(request, MismatchFilters(request.GET, request.viewer).rows(), SORTS, "-cost")
    return csv_download("mismatches.csv", export_rows(rows, request.viewer))


class ReviewForm(forms.Form):
    action = forms.ChoiceField(
        choices=[(name, name) for name in ("review", "review_and_next", "reopen", "assign")]
    )
    everything = forms.BooleanField(required=False)

    def __init__(self, request: Request) -> None:
        super().__init__(request.POST)
        clerks, rows = reviewing.clerks_of(request.viewer.areas), visible(request.user, Mismatch)
        self.fields["assignee"] = forms.ModelChoiceField(clerks, required=False)
        self.fields["chosen"] = forms.ModelMultipleChoiceField(rows.only("pk"), required=False)
        self.fields["back_to"] = forms.ModelChoiceField(rows.only("pk"), required=False)


@require_POST
@allow(CLERK)
def review(request: Request) -> HttpResponse:
    """Acts on the ticked rows, or on all that the filters in the query string select."""
    form, viewer, now = ReviewForm(request), request.viewer, timezone.now()
    is_valid, given = form.is_valid(), form.cleaned_data
    if not is_valid or not (given["everything"] or given["chosen"]):
        messages.error(request, gettext("Tick at least one mismatch."))
    else:
        rows = MismatchFilters(request.GET, viewer).rows() if given["everything"] else given["chosen"]
        try:
            if given["action"] == "assign":
                count = reviewing.assign(rows, given["assignee"], viewer=viewer, now=now)
                told = gettext("Assignment changed: %(count)s.")
            elif given["action"] == "reopen":
                count = reviewing.reopen(rows, viewer=viewer, now=now)
                told = gettext("Put back in the queue: %(count)s.")
            else:
                count = reviewing.mark_reviewed(rows, viewer=viewer, now=now)
                told = gettext("Marked as reviewed: %(count)s.")
            messages.add_message(
                request, messages.SUCCESS if count else messages.INFO, told % {"count": count}
            )
        except Refused as refused:
            messages.error(request, str(refused))
    back_to = given.get("back_to")
    if given.get("action") == "review_and_next":
        back_to = reviewing.next_to_review(viewer)
    if back_to:
        return redirect("desk:mismatch", back_to.pk)
    return redirect(f"{reverse('desk:mismatches')}?{request.GET.urlencode()}")
