from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.access import Viewer, visible
from portal.models import Notice, Pace, Topic
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.notices.inbox import mailbox_of, mark_read, set_preferences, unread
from portal.workflows.notices.mail import DAILY_HOUR, PAUSE


class Filters(forms.Form):
    topic = forms.ChoiceField(label=_("Topic"), required=False, choices=[("", _("All")), *Topic.choices])
    unread = forms.BooleanField(label=_("Unread only"), required=False)

    def narrow(self, notices: QuerySet[Notice]) -> QuerySet[Notice]:
        self.is_valid()
        return notices.filter(topic=topic) if (topic := self.cleaned_data.get("topic")) else notices


def unread_count(viewer: Viewer) -> int:
    return unread(viewer.user, timezone.now()).count()


@allow(*EVERYONE)
def inbox(request: Request) -> HttpResponse:
    filters, new = Filters(request.GET), unread(request.user, timezone.now())
    notices = filters.narrow(new if filters["unread"].value() else visible(request.user, Notice))
    page = page_of(request, notices.order_by("-updated_at", "-pk"))
    unread_here = set(new.filter(pk__in=[notice.pk for notice in page]).values_list("pk", flat=True))
    context = {
        "filters": filters,
        "page": page,
        "unread": unread_here,
        "shown_at": timezone.now().isoformat(),
    }
    return render(request, "notices/inbox.html", context)


class ReadAll(forms.Form):
    shown_at = forms.DateTimeField(required=False)


@require_POST
@allow(*EVERYONE)
def read_all(request: Request) -> HttpResponse:
    """What has arrived since the page was shown stays unread."""
    form, now = ReadAll(request.POST), timezone.now()
    shown_at = (form.is_valid() and form.cleaned_data["shown_at"]) or now
    mark_read(
        request.user, Filters(request.GET).narrow(unread(request.user, now)).filter(updated_at__lte=shown_at)
    )
    return redirect(f"{reverse('notices:inbox')}?{request.GET.urlencode()}")


@require_POST
@allow(*EVERYONE)
def follow(request: Request, pk: int) -> HttpResponse:
    notice = get_object_or_404(visible(request.user, Notice), pk=pk)
    mark_read(request.user, Notice.objects.filter(pk=pk))
    return redirect(notice.url or "notices:inbox")


class Preferences(forms.Form):
    language = forms.ChoiceField(label=_("Language of e-mail"), choices=settings.LANGUAGES)

    def __init__(self, request: Request) -> None:
        super().__init__(request.POST or None)
        mailbox = mailbox_of(request.user)
        self.fields["language"].initial = mailbox.language or settings.LANGUAGE_CODE
        for topic, label in Topic.choices:
            self.fields[topic] = forms.ChoiceField(
                label=label, choices=Pace.choices, initial=mailbox.pace(topic)
            )


@allow(*EVERYONE)
def preferences(request: Request) -> HttpResponse:
    form = Preferences(request)
    if form.is_valid():
        paces = {topic: form.cleaned_data[topic] for topic in Topic.values}
        set_preferences(request.user, language=form.cleaned_data["language"], paces=paces)
        messages.success(request, gettext("Your preferences are saved."))
        return redirect("notices:inbox")
    context = {"form": form, "minutes": PAUSE.seconds // 60, "hour": DAILY_HOUR}
    return render(request, "notices/preferences.html", context)
