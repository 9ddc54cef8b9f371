"""Reviewing and assigning mismatches, from the list or from the page of one."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.pages.desk.mismatches import filterset_of
from portal.queries.desk.review import next_to_review
from portal.web.forms import posted_ids
from portal.web.guards import CLERK, Request, allow
from portal.workflows.desk.review import assign, mark_reviewed, reopen
from settlement.models import Mismatch
from settlement.problems import Refused


class ReviewForm(forms.Form):
    action = forms.ChoiceField(
        choices=[(name, name) for name in ("review", "review_and_next", "reopen", "assign")]
    )
    everything = forms.BooleanField(required=False)
    assignee = forms.CharField(required=False)


def _act(request: Request, ids: list[int], *, action: str, everything: bool, assignee: str) -> None:
    """Does the action, and says how many mismatches it changed."""
    viewer, now = request.viewer, timezone.now()
    ticked = visible(request.user, Mismatch).filter(pk__in=ids)
    rows = filterset_of(request).rows_or_refuse() if everything else ticked
    if action == "assign":
        count, message = (
            assign(rows, assignee, viewer=viewer, now=now),
            gettext("Assignment changed: %(count)s."),
        )
    elif action == "reopen":
        count, message = reopen(rows, viewer=viewer, now=now), gettext("Put back in the queue: %(count)s.")
    else:
        count, message = (
            mark_reviewed(rows, viewer=viewer, now=now),
            gettext("Marked as reviewed: %(count)s."),
        )
    messages.add_message(request, messages.SUCCESS if count else messages.INFO, message % {"count": count})


@require_POST
@allow(CLERK)
def review(request: Request) -> HttpResponse:
    """Acts on the ticked rows, or on all that the filters in the query string select."""
    form, ids = ReviewForm(request.POST), posted_ids(request, "chosen")
    if form.is_valid() and (ids or form.cleaned_data["everything"]):
        try:
            _act(request, ids, **form.cleaned_data)
        except Refused as refused:
            messages.error(request, str(refused))
    else:
        messages.error(request, gettext("Tick at least one mismatch."))
    if form.cleaned_data.get("action") == "review_and_next":
        back_to = next_to_review(request.viewer)
    else:
        back_to = next(iter(posted_ids(request, "back_to")), None)
    if back_to:
        return redirect("desk:mismatch", back_to)
    return redirect(f"{reverse('desk:mismatches')}?{request.GET.urlencode()}")
