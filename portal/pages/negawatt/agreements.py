"""Adjustment agreements as both sides see them, and the retailer's answer."""

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from portal.pages.negawatt.answers import AgreementAnswerForm, said
from portal.pages.negawatt.dates import today
from portal.queries.negawatt import agreements as queries
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.guards import EVERYONE, RETAILER, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.agreements import answer_agreement


@allow(*EVERYONE)
def agreement_list(request: Request) -> HttpResponse:
    page = page_of(request, queries.agreement_pairs(request.user))
    context = {"page": page, "rows": queries.agreement_records(request.viewer, today(), page)}
    return render(request, "negawatt/agreements.html", context)


@allow(*EVERYONE)
def agreement_history(request: Request, code: str, party: str) -> HttpResponse:
    agreement = queries.get_agreement(request.user, code, party, today())
    form = AgreementAnswerForm(initial={"number": agreement.latest.number})
    context = {"agreement": agreement, "page": page_of(request, agreement.versions), "form": form}
    return render(request, "negawatt/agreement.html", context)


@allow(STAFF, RETAILER)
@require_POST
def answer(request: Request, code: str, party: str) -> HttpResponse:
    queries.get_agreement(request.user, code, party, today())
    with attempt(request, said(request)):
        given = cleaned(AgreementAnswerForm(request.POST))
        answer_agreement(
            request.viewer, code, party, **given, version=posted_version(request), now=timezone.now()
        )
    return redirect("negawatt:agreement-history", code, party)
