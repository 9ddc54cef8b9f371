"""The external contracts of a month, their lines as a file, and adding some from a preview."""

from datetime import date

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy
from django.views.decorators.http import require_POST

from portal.queries.external.counterparties import MonthOfTrades
from portal.queries.files.previews import own_previews
from portal.web.acting import attempt
from portal.web.downloads import csv_download
from portal.web.forms import MonthField, posted_ids
from portal.web.guards import CLERK, Request, allow
from portal.web.typed import form_page
from portal.workflows.external.adding import add_counterparties
from settlement.queries.counterparties import Counterparty
from settlement.vocabulary import japan_date


class MonthForm(forms.Form):
    month = MonthField(label=gettext_lazy("Month"))


@allow(CLERK)
def listing(request: Request) -> HttpResponse:
    filters = MonthForm({"month": request.GET.get("month") or f"{japan_date(timezone.now()):%Y-%m}"})
    month = filters.cleaned_data["month"] if filters.is_valid() else None
    rows = MonthOfTrades(request.user, month).listed() if month else []
    return render(request, "external/list.html", {"filters": filters, "month": month, "rows": rows})


@allow(CLERK)
def lines(request: Request, contract: str, month: date) -> HttpResponseBase:
    return csv_download(*MonthOfTrades(request.user, month).lines_file(contract))


@require_POST
@allow(CLERK)
def add(request: Request) -> HttpResponse:
    previews = posted_ids(request, "preview")
    preview = get_object_or_404(own_previews(request.user), pk=previews[0]) if previews else None
    chosen = [
        Counterparty(code, *(request.POST.get(f"{column}-{code}", "") for column in ("kind", "area", "name")))
        for code in request.POST.getlist("contract")
    ]
    with attempt(request):
        result = add_counterparties(
            chosen, actor=request.viewer.as_clerk, now=timezone.now(), preview=preview
        )
        if result.added:
            message = gettext("Added as external contracts: %(contracts)s.")
            messages.success(request, message % {"contracts": ", ".join(result.added)})
        if result.known:
            message = gettext("These had been added already, and stay as they are: %(contracts)s.")
            messages.info(request, message % {"contracts": ", ".join(result.known)})
        if result.preview:
            return redirect("files:preview", result.preview.pk)
    return redirect(form_page(request))
