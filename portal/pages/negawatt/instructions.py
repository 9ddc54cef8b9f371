"""Proposing a type 2 contract's measured result as an instruction, and the clerk's decision."""

from datetime import date

import numpy as np
from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from negawatt.models.instructions import InstructionKind, Overlap
from negawatt.queries.instructions import LOADED
from negawatt.vocabulary import MAX_STATEMENT_LENGTH
from portal.queries.names import HolderNames, party_names
from portal.queries.negawatt import instructions as queries
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.instructions import accept_proposal, propose_instructions, return_proposal


class AcceptanceForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Kind of instruction"),
        choices=InstructionKind.choices,
        help_text=_("速報 subtracts only regular instructions. The later stages subtract both kinds."),
    )
    loaded = forms.ChoiceField(
        label=_("The instruction that is already loaded for these slots"),
        choices=Overlap.choices,
        widget=forms.RadioSelect,
        required=False,
    )


class ReturnForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"), max_length=MAX_STATEMENT_LENGTH, widget=forms.Textarea({"rows": 2})
    )


@allow(STAFF, CLERK)
def proposal_list(request: Request) -> HttpResponse:
    page = page_of(request, queries.list_proposals(request.user))
    names = HolderNames(row.party for row in page)
    aggregators = {
        row.pk: names.of(row.contract, row.party, row.date, to=request.viewer).name for row in page
    }
    context = {"page": page, "aggregators": aggregators}
    return render(request, "negawatt/instructions/list.html", context)


@allow(STAFF)
def propose(request: Request, code: str, day: date) -> HttpResponse:
    found = queries.day_results(request.user, code, day)
    if request.method == "POST":
        with attempt(request):
            version, actor = posted_version(request), request.viewer.as_staff
            propose_instructions(code, day, version=version, actor=actor, now=timezone.now())
            messages.success(request, gettext("The result was proposed to the clerks."))
        return redirect("negawatt:propose", code, day)
    context = {
        "code": code,
        "day": day,
        "results": found.results,
        "shown": found.shown,
        "has_unplanned": any(result.has_unplanned for result in found.results),
        "has_news": any(result.is_news for result in found.results),
        "names": party_names(result.holder for result in found.results),
    }
    return render(request, "negawatt/instructions/propose.html", context)


@allow(STAFF, CLERK)
def proposal_page(request: Request, pk: int) -> HttpResponse:
    detail = queries.proposal_detail(request.user, pk)
    proposal, review, form = detail.proposal, detail.review, AcceptanceForm()
    columns = [np.array(proposal.kwh)]
    if review:
        own, loaded = review.standing.of(proposal.contract), review.standing.of(LOADED)
        columns += [own, review.standing.total - own - loaded, loaded]
        if not review.overlaps:
            del form.fields["loaded"]
    context = detail._asdict() | {
        "shown": detail.shown,
        "slots": [(slot, kwh) for slot, kwh in enumerate(np.stack(columns, axis=1).tolist(), 1) if any(kwh)],
        "form": form,
        "return_form": ReturnForm(),
        "names": party_names([proposal.holder]),
        "aggregator": HolderNames([proposal.party]).of(
            proposal.contract, proposal.party, proposal.date, to=request.viewer
        ),
    }
    return render(request, "negawatt/instructions/proposal.html", context)


@allow(CLERK)
@require_POST
def accept(request: Request, pk: int) -> HttpResponse:
    queries.get_to_decide(request.user, pk)
    with attempt(request, gettext("The instruction is stored. It counts from the next settlement.")):
        answers, actor = cleaned(AcceptanceForm(request.POST)), request.viewer.as_clerk
        accept_proposal(pk, **answers, version=posted_version(request), actor=actor, now=timezone.now())
    return redirect("negawatt:proposal", pk)


@allow(CLERK)
@require_POST
def send_back(request: Request, pk: int) -> HttpResponse:
    queries.get_to_decide(request.user, pk)
    with attempt(request, gettext("The proposal was returned.")):
        return_proposal(
            pk, **cleaned(ReturnForm(request.POST)), actor=request.viewer.as_clerk, now=timezone.now()
        )
    return redirect("negawatt:proposal", pk)
