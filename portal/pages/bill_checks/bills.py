"""Entering and withdrawing a bill and its slots."""

from datetime import date

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.pages.bill_checks.checks import chosen_month, month_context
from portal.pages.bill_checks.forms import BillForm, SlotsForm
from portal.web.acting import attempt, posted_version
from portal.web.guards import CLERK, Request, allow
from portal.workflows.bill_checks.bills import enter_bill, withdraw_bill
from portal.workflows.bill_checks.slots import load_slots, remove_slots
from settlement.formats.reading.expected_layouts import ITEMS
from settlement.problems import Refused
from settlement.queries.check_totals import item_names


@allow(CLERK)
def enter(request: Request, month: date, contract: str) -> HttpResponse:
    of = chosen_month(request, month, contract)
    entered = {name: getattr(of.bill, name) for name in BillForm.base_fields} if of.bill else {}
    form = BillForm(request.POST) if request.method == "POST" else BillForm(initial=entered)
    # A typing mistake must not turn an old page into a current one.
    version = posted_version(request) or of.shown_bill.version
    if form.is_valid():
        try:
            actor = request.viewer.as_clerk
            enter_bill(of, form.cleaned_data, actor=actor, now=timezone.now(), version=version)
        except Refused as refused:
            for problem in refused.problems:
                form.add_error(problem.column if problem.column in form.fields else None, problem.cause)
            of = chosen_month(request, month, contract)
            version = of.shown_bill.version
        else:
            messages.success(request, gettext("The bill is saved."))
            return redirect(of.url)
    return render(request, "bill_checks/enter.html", month_context(of) | {"form": form, "version": version})


@require_POST
@allow(CLERK)
def withdraw(request: Request, month: date, contract: str) -> HttpResponse:
    of = chosen_month(request, month, contract)
    with attempt(request, gettext("The bill is withdrawn.")):
        withdraw_bill(of, actor=request.viewer.as_clerk, now=timezone.now(), version=posted_version(request))
    return redirect(of.url)


@allow(CLERK)
def slots(request: Request, month: date, contract: str) -> HttpResponse:
    of = chosen_month(request, month, contract)
    form = SlotsForm(request.POST, request.FILES) if request.method == "POST" else SlotsForm()
    context = {"form": form, "item_names": item_names(), "items": ITEMS}
    if form.is_valid():
        try:
            actor, file = request.viewer.as_clerk, form.cleaned_data["file"]
            load_slots(of, file, actor=actor, now=timezone.now(), version=posted_version(request))
        except Refused as refused:
            context["problems"] = refused.problems
            of = chosen_month(request, month, contract)
        else:
            messages.success(request, gettext("The bill's slots are loaded."))
            return redirect(of.url)
    return render(request, "bill_checks/slots.html", month_context(of) | context)


@require_POST
@allow(CLERK)
def remove(request: Request, month: date, contract: str) -> HttpResponse:
    of = chosen_month(request, month, contract)
    with attempt(request, gettext("The bill's slots are removed.")):
        remove_slots(of, actor=request.viewer.as_clerk, now=timezone.now(), version=posted_version(request))
    return redirect(of.url)
