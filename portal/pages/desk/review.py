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
from portal.web.acting import attempt, posted_version
from portal.web.forms import posted_ids
from portal.web.guards import CLERK, Request, allow
from portal.workflows.desk.review import assign, mark_reviewed, reopen
from portal.workflows.desk.selections import Seen
from settlement.models import Mismatch


class ReviewForm(forms.Form):
    action = forms.ChoiceField(
        choices=[(name, name) for name in ("review", "review_and_next", "reopen", "assign")]
    )
    everything = forms.BooleanField(required=False)
    assignee = forms.CharField(required=False)


def posted_seen(request: Request, ids: list[int], *, everything: bool) -> Seen:
    if everything:
        return Seen(whole=posted_version(request))
    return Seen(each={pk: version for pk in ids if (version := request.POST.get(f"version-{pk}"))})


def _act(request: Request, ids: list[int], *, action: str, everything: bool, assignee: str) -> None:
    """Does the action, and says how many mismatches it changed."""
    viewer, now, seen = request.viewer, timezone.now(), posted_seen(request, ids, everything=everything)
    ticked = visible(request.user, Mismatch).filter(pk__in=ids)
    rows = filterset_of(request).rows_or_refuse() if everything else ticked
    if action == "assign":
        count = assign(rows, assignee, viewer=viewer, now=now, seen=seen)
        message = gettext("Assignment changed: %(count)s.")
    elif action == "reopen":
        count = reopen(rows, viewer=viewer, now=now, seen=seen)
        message = gettext("Put back in the queue: %(count)s.")
    else:
        count = mark_reviewed(rows, viewer=viewer, now=now, seen=seen)
        message = gettext("Marked as reviewed: %(count)s.")
    messages.add_message(request, messages.SUCCESS if count else messages.INFO, message % {"count": count})


@require_POST
@allow(CLERK)
def review(request: Request) -> HttpResponse:
    """Acts on the ticked rows, or on all that the filters in the query string select."""
    form, ids = ReviewForm(request.POST), posted_ids(request, "chosen")
    back_to = next(iter(posted_ids(request, "back_to")), None)
    if form.is_valid() and (ids or form.cleaned_data["everything"]):
        with attempt(request):
            _act(request, ids, **form.cleaned_data)
            if form.cleaned_data["action"] == "review_and_next":
                back_to = next_to_review(request.viewer)
    else:
        messages.error(request, gettext("Tick at least one mismatch."))
    if back_to:
        return redirect("desk:mismatch", back_to)
    return redirect(f"{reverse('desk:mismatches')}?{request.GET.urlencode()}")
