"""How fetching the TSOs' price file is going, and fetching it now."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.queries.prices.fetching import fetching
from portal.web.forms import MonthField, show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.workflows.prices.fetching import fetch_now
from settlement.problems import Refused


class FetchForm(forms.Form):
    month = MonthField(label=_("Month"), required=False, help_text=_("Blank is every recent month."))
    revision = forms.CharField(
        label=_("Revision number"), required=False, max_length=3, help_text=_("Blank is the newest.")
    )


@allow(CLERK)
def fetching_page(request: Request) -> HttpResponse:
    form = FetchForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        month, revision = form.cleaned_data["month"], form.cleaned_data["revision"]
        try:
            fetch_now(month, revision, actor=request.viewer.as_clerk, now=timezone.now())
        except Refused as refused:
            show_refusal(form, refused)
        else:
            messages.success(request, gettext("The price file is being fetched."))
            return redirect("prices:fetching")
    return render(request, "prices/fetching.html", {"fetching": fetching(), "form": form})
