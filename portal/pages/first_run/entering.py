"""The forms for the company, a contract and loss rates. Each returns to the checklist."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext

from portal.pages.first_run.checklist import checklist_for, checklist_url
from portal.pages.first_run.forms import CompanyForm, ContractForm, LossRatesForm
from portal.queries.first_run.company import company_of, shown_company
from portal.web.acting import posted_version
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.workflows.first_run.company import save_company
from portal.workflows.first_run.loss_rates import add_loss_rates
from portal.workflows.master.editing import save_row
from settlement.formats.layouts import LOSS_RATES
from settlement.models import Contract, Party
from settlement.outcomes import Outcome
from settlement.problems import Refused


def _saved(request: Request, message: str, outcome: Outcome | None = None) -> HttpResponse:
    messages.success(request, message)
    for note in outcome.notes if outcome else ():
        messages.warning(request, str(note))
    return redirect(checklist_url(request))


@allow(CLERK)
def company(request: Request) -> HttpResponse:
    party = company_of(request.viewer)
    stored = dict(zip(Party.layout.names, party.row, strict=True)) if party else {}
    form = CompanyForm(request.POST or None, initial=stored)
    if form.is_valid():
        try:
            save_company(
                request.viewer, form.cleaned_data, now=timezone.now(), version=posted_version(request)
            )
        except Refused as refused:
            form.show(refused)
        else:
            return _saved(request, gettext("Your company was saved."))
    context = {"form": form, "shown": shown_company(party), "back": checklist_url(request)}
    return render(request, "first_run/company.html", context)


@allow(CLERK)
def contract(request: Request) -> HttpResponse:
    if (party := company_of(request.viewer)) is None:
        messages.error(request, gettext("Enter your company first."))
        return redirect("first-run:company")
    form = ContractForm(request.POST or None)
    if form.is_valid():
        values = form.cleaned_data | {"party": party.party}
        try:
            row, outcome = save_row(
                Contract, values, old=None, actor=request.viewer.as_clerk, now=timezone.now()
            )
        except Refused as refused:
            form.show(refused)
        else:
            return _saved(
                request, gettext("The contract %(code)s was added.") % {"code": row.key[0]}, outcome
            )
    context = {"form": form, "company": party, "back": checklist_url(request)}
    return render(request, "first_run/contract.html", context)


@allow(CLERK)
def loss_rates(request: Request) -> HttpResponse:
    lacks = () if request.POST else checklist_for(request).lacks
    wanted = [row for lack in lacks if lack.kind == LOSS_RATES.name for row in lack.rows]
    form = LossRatesForm(request.POST or None, wanted)
    if form.is_valid():
        try:
            outcome = add_loss_rates(form.entered(), actor=request.viewer.as_clerk, now=timezone.now())
        except Refused as refused:
            show_refusal(form, refused)
        else:
            return _saved(request, gettext("The loss rates were saved."), outcome)
    return render(request, "first_run/loss_rates.html", {"form": form, "back": checklist_url(request)})
