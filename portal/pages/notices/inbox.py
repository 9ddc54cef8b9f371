"""The list of a user's notices, and marking them as read."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from portal.access import Viewer, visible
from portal.models import Notice
from portal.queries.notices.inbox import NoticeFilterSet, unread
from portal.web.filters import filter_context
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import open_page_of
from portal.workflows.notices.inbox import mark_read
from settlement.problems import Refused


def unread_count(viewer: Viewer) -> int:
    return unread(viewer.user, timezone.now()).count()


@allow(*EVERYONE)
def inbox(request: Request) -> HttpResponse:
    now = timezone.now()
    filterset = NoticeFilterSet(request.GET, request.viewer, now=now)
    context = {
        **filter_context(filterset, ["topic", "is_unread"]),
        "page": open_page_of(request, filterset.qs),
        "shown_at": now.isoformat(),
    }
    return render(request, "notices/inbox.html", context)


class ReadAllForm(forms.Form):
    shown_at = forms.DateTimeField(required=False)


@require_POST
@allow(*EVERYONE)
def read_all(request: Request) -> HttpResponse:
    """Marks what the filters select as read, except what has arrived since the page was shown."""
    form, now = ReadAllForm(request.POST), timezone.now()
    shown_at = (form.is_valid() and form.cleaned_data["shown_at"]) or now
    try:
        notices = NoticeFilterSet(request.GET, request.viewer, now=now).rows_or_refuse()
        mark_read(request.user, notices.filter(updated_at__lte=shown_at), now=now)
    except Refused as refused:
        messages.error(request, str(refused))
    return redirect(f"{reverse('notices:inbox')}?{request.GET.urlencode()}")


@require_POST
@allow(*EVERYONE)
def follow(request: Request, pk: int) -> HttpResponse:
    """Marks a notice as read, and goes to the page that it is about."""
    notice = get_object_or_404(visible(request.user, Notice), pk=pk)
    mark_read(request.user, Notice.objects.filter(pk=pk), now=timezone.now())
    return redirect(notice.url or "notices:inbox")
