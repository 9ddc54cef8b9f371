"""Commenting on a mismatch."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.web.acting import attempt, posted_version
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.workflows.desk.comments import add_comment
from settlement.models import Mismatch


@require_POST
@allow(STAFF, CLERK)
def comment(request: Request, pk: int) -> HttpResponse:
    mismatch = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    text, is_internal = request.POST.get("text", ""), "internal" in request.POST
    with attempt(request):
        add_comment(
            mismatch,
            text,
            viewer=request.viewer,
            now=timezone.now(),
            is_internal=is_internal,
            version=posted_version(request),
        )
        return redirect(f"{reverse('desk:mismatch', args=[pk])}#comments")
    return redirect("desk:mismatch", pk)
