"""Choosing how each topic is mailed."""

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.models import Pace, Topic
from portal.queries.notices.preferences import preferences_of, shown_preferences
from portal.web.acting import posted_version
from portal.web.forms import show_refusal
from portal.web.guards import EVERYONE, Request, allow
from portal.workflows.notices.mail import DAILY_HOUR, PAUSE
from portal.workflows.notices.preferences import set_preferences
from settlement.problems import Refused


class PreferencesForm(forms.Form):
    language = forms.ChoiceField(label=_("Language of e-mail"), choices=settings.LANGUAGES)

    def __init__(self, request: Request) -> None:
        super().__init__(request.POST or None)
        current = preferences_of(request.user)
        self.fields["language"].initial = current.language
        for topic, label in Topic.choices:
            self.fields[topic] = forms.ChoiceField(
                label=label, choices=Pace.choices, initial=current.paces[topic]
            )


@allow(*EVERYONE)
def preferences(request: Request) -> HttpResponse:
    form = PreferencesForm(request)
    if form.is_valid():
        paces = {topic: form.cleaned_data[topic] for topic in Topic.values}
        language = form.cleaned_data["language"]
        try:
            set_preferences(request.user, language=language, paces=paces, version=posted_version(request))
        except Refused as refused:
            show_refusal(form, refused)
        else:
            messages.success(request, gettext("Your preferences are saved."))
            return redirect("notices:inbox")
    context = {
        "form": form,
        "shown": shown_preferences(preferences_of(request.user)),
        "minutes": PAUSE.seconds // 60,
        "hour": DAILY_HOUR,
    }
    return render(request, "notices/preferences.html", context)
