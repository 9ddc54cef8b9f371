"""Members' invoices, and the page on which the holder issues a month's."""

from datetime import date, timedelta

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.models import MemberInvoice
from billing.queries.member_invoices import PAYMENT_DAYS, is_intact
from billing.queries.replacements import invoice_to_replace
from portal.access import visible
from portal.queries.billing.replacements import grouped, shown_outdated, version_file
from portal.queries.members.invoices import (
    get_month,
    has_statement,
    holders_months,
    invoice_list,
    last_bank_account,
    read_month,
    shown_month,
)
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.downloads import download
from portal.web.forms import DayField, show_refusal
from portal.web.guards import RETAILER, STAFF, Request, allow
from portal.web.lists import page_of
from portal.web.replacements import ReasonForm, replacement_context
from portal.workflows.billing.replacements import replace_invoice
from portal.workflows.members.invoices import issue_invoices
from settlement.formats.cells import TEXT_LENGTH
from settlement.problems import Refused
from settlement.vocabulary import japan_date

MONTHS_WORKED_OUT = 6  # Earlier months are only linked.


class IssueForm(forms.Form):
    due_date = DayField(label=_("Due date"))
    bank_account = forms.CharField(label=_("Bank account"), required=False, max_length=TEXT_LENGTH)


@allow(STAFF, RETAILER)
def listing(request: Request) -> HttpResponse:
    months = [read_month(code, holder, month) for month, code, holder in holders_months(request.viewer)]
    context = {
        "months": months[:MONTHS_WORKED_OUT],
        "earlier": months[MONTHS_WORKED_OUT:],
        "page": page_of(request, invoice_list(request.user)),
    }
    return render(request, "members/invoices.html", context)


@allow(STAFF)
def month_page(request: Request, contract: str, month: date) -> HttpResponse:
    own, now = get_month(request.viewer, contract, month, request.GET.get("holder", "")), timezone.now()
    initial = {
        "due_date": japan_date(now) + timedelta(days=PAYMENT_DAYS),
        "bank_account": last_bank_account(own.holder),
    }
    form = IssueForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            invoices = issue_invoices(
                own,
                members=request.POST.getlist("members"),
                **form.cleaned_data,
                actor=request.viewer.as_staff,
                now=now,
                version=posted_version(request),
            )
        except Refused as refused:
            show_refusal(form, refused)
        else:
            text = gettext("Issued: %(numbers)s. The members have been told.")
            messages.success(request, text % {"numbers": ", ".join(map(str, invoices))})
            return redirect(request.get_full_path())
    context = {
        "own": own,
        "form": form,
        "shown": shown_month(own),
        "chosen": request.POST.getlist("members") if form.is_bound else [due.member for due in own.due],
    }
    return render(request, "members/month.html", context)


@allow(STAFF, RETAILER)
def invoice_page(request: Request, pk: int) -> HttpResponse:
    invoice = get_object_or_404(visible(request.user, MemberInvoice), pk=pk)
    same = {name: getattr(invoice, name) for name in ("contract", "month", "holder", "member")}
    outdated = invoice_to_replace(invoice) if invoice.holder in request.viewer.staff_of else []
    context = {
        **replacement_context(invoice, reverse("members:invoice-pdf", args=[pk])),
        "outdated": grouped(outdated),
        "shown": shown_outdated(outdated),
        "reason_form": ReasonForm(),
        "invoice": invoice,
        "content": invoice.printed,
        "payable": abs(invoice.owed_yen),
        "is_intact": is_intact(invoice),
        "has_statement": has_statement(invoice),
        "related": invoice_list(request.user, **same).reverse(),
    }
    return render(request, "members/invoice.html", context)


@allow(STAFF, RETAILER)
def pdf(request: Request, pk: int) -> HttpResponseBase:
    invoice = get_object_or_404(visible(request.user, MemberInvoice), pk=pk)
    return download(*version_file(invoice, request.GET.get("replacement")))


@require_POST
@allow(STAFF)
def replace(request: Request, pk: int) -> HttpResponse:
    invoice = get_object_or_404(visible(request.user, MemberInvoice), pk=pk)
    with attempt(request, gettext("The replacement is issued, and the member has been told.")):
        replace_invoice(
            invoice,
            **cleaned(ReasonForm(request.POST)),
            version=posted_version(request),
            actor=request.viewer.as_staff,
            now=timezone.now(),
        )
    return redirect("members:invoice", pk)
