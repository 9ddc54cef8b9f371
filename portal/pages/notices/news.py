"""What an open page asks every few seconds, so that nobody has to reload it to hear of a mismatch."""

from django import forms
from django.http import HttpResponse, JsonResponse
from django.urls import reverse
from django.utils import timezone

from portal.jobs.clock import TOLERANCE
from portal.pages.navigation import menu_for
from portal.queries.notices.inbox import last_changed_at, unread
from portal.templatetags.figures import number
from portal.web.guards import EVERYONE, Request, allow


class NewsForm(forms.Form):
    since = forms.DateTimeField()


@allow(*EVERYONE)
def news(request: Request) -> HttpResponse:
    form, now = NewsForm(request.GET), timezone.now()
    since = form.cleaned_data["since"] if form.is_valid() else now
    if since > now + TOLERANCE:  # The page last heard from a clock that was ahead.
        since = now - TOLERANCE
    latest = last_changed_at(request.user) or since
    if latest <= since:
        return HttpResponse(status=204)
    newest = unread(request.user, now).filter(updated_at__gt=since).order_by("updated_at", "pk").last()
    counts = {reverse(i.url_name): i.count(request.viewer) for i in menu_for(request.viewer) if i.count}
    return JsonResponse(
        {
            "since": latest.isoformat(),
            "counts": {url: number(count) if count else "" for url, count in counts.items()},
            "notice": newest and {"text": newest.text, "url": reverse("notices:follow", args=[newest.pk])},
        }
    )
