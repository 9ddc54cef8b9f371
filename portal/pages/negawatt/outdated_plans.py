"""The clerks' list of plans whose sites have changed."""

from datetime import date

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from negawatt.vocabulary import MAX_STATEMENT_LENGTH, Remedy
from portal.pages.negawatt.fields import MonthFilter
from portal.queries.names import party_names
from portal.queries.negawatt.contracts import get_clerks_contract
from portal.queries.negawatt.outdated_plans import clerks_plans, list_url, shown_outdated
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.outdated_plans import settle_outdated

PER_PAGE = 20


class RemedyForm(forms.Form):
    remedy = forms.ChoiceField(label=_("Your decision"), choices=Remedy.choices)
    reason = forms.CharField(
        label=_("Reason for accepting it"), required=False, max_length=MAX_STATEMENT_LENGTH
    )


@allow(CLERK)
def plan_list(request: Request) -> HttpResponse:
    asked = MonthFilter(request.GET)
    month = asked.cleaned_data["month"] if asked.is_valid() else None
    page = page_of(request, clerks_plans(request.viewer, area=request.GET.get("area"), month=month), PER_PAGE)
    context = {
        "page": page,
        "month": month,
        "rows": [(plan, shown_outdated(plan.area, plan.contract, plan.date, plan)) for plan in page],
        "names": party_names(plan.party for plan in page),
        "remedies": {remedy.value: remedy.label for remedy in Remedy},
    }
    return render(request, "negawatt/outdated_plans.html", context)


@allow(CLERK)
@require_POST
def settle(request: Request, code: str, day: date) -> HttpResponse:
    contract = get_clerks_contract(request.user, code, day)
    with attempt(request):
        answers = cleaned(RemedyForm(request.POST))
        actor, version = request.viewer.as_clerk, posted_version(request)
        settle_outdated(code, day, **answers, version=version, actor=actor, now=timezone.now())
        if answers["remedy"] == Remedy.ACCEPT:
            messages.success(request, gettext("The plan is accepted, and the aggregator has been told."))
        else:
            done = gettext(
                "It is mended, and the aggregator has been told. Any run of that day needs repeating."
            )
            messages.success(request, done)
    return redirect(list_url(contract.area, day))
