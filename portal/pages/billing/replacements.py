"""Replacing the documents that print a wrong name, address or registration number."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from portal.pages.billing.forms import DocumentFilters
from portal.queries.billing import replacements as queries
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.web.replacements import ReasonForm
from portal.workflows.billing.replacements import replace_documents


def _filters(request: Request) -> forms.Form:
    filters = DocumentFilters(request.GET, areas=request.viewer.areas)
    filters.fields = {name: filters.fields[name] for name in ("area", "month", "q")}
    return filters


@allow(CLERK)
def replace(request: Request) -> HttpResponse:
    filters = _filters(request)
    if request.method == "POST":
        query = request.GET.urlencode()
        with attempt(request):
            issued = replace_documents(
                request.viewer,
                **cleaned(filters),
                **cleaned(ReasonForm(request.POST)),
                version=posted_version(request),
                now=timezone.now(),
            )
            message = gettext("Replacements issued: %(count)s. Their addressees have been told.")
            messages.success(request, message % {"count": f"{len(issued):,}"})
            if len(issued) == 1:
                return redirect("billing:document", issued[0].document_id)
        return redirect(f"{reverse('billing:replace')}?{query}")
    outdated = queries.to_replace(request.viewer, **filters.cleaned_data) if filters.is_valid() else []
    context = {
        "filters": filters,
        "page": page_of(request, queries.grouped(outdated)),
        "reason_form": ReasonForm(),
        "count": len(outdated),
        "is_capped": len(outdated) == queries.MAX_AT_ONCE,
        "shown": queries.shown_outdated(outdated),
    }
    return render(request, "billing/replace.html", context)
