"""The proof that plans were received, and when."""

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from portal.pages.plans.versions import with_hours
from portal.queries.plans.receipts import find_receipt, receipt_summaries
from portal.web.forms import DayField
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import open_page_of, rows_counted
from settlement.formats.cells import CODE_LENGTH
from settlement.formats.like_tables import alike


class ReceiptFilters(forms.Form):
    contract = forms.CharField(label=_("Contract"), required=False, max_length=CODE_LENGTH)
    date = DayField(label=_("Delivery day"), required=False)


@allow(STAFF)
def receipt_list(request: Request) -> HttpResponse:
    filters = ReceiptFilters(request.GET)
    filters.is_valid()
    receipts = receipt_summaries(request.user, **filters.cleaned_data, newest=rows_counted(request))
    page = open_page_of(request, receipts)
    return render(request, "plans/receipts.html", {"filters": filters, "page": page})


@allow(STAFF, CLERK)
def receipt_page(request: Request, number: int) -> HttpResponse:
    if (receipt := find_receipt(request.user, number)) is None:
        raise Http404
    context = {
        "receipt": receipt,
        "versions": with_hours(receipt.plans),
        "like_tables": alike(receipt.readings),
    }
    return render(request, "plans/receipt.html", context)
