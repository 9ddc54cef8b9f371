"""Asking whether a payment really came before its document, and sending its form again."""

from datetime import date

from django.http import HttpResponse
from django.shortcuts import render

from portal.pages.billing.forms import PaidForm
from portal.web.guards import Request
from portal.web.repeats import FORM_KEY
from portal.workflows.billing.early_payments import Ask, EarlyPayment

QUESTIONED = "questioned_date"
NOT_CARRIED = {"csrfmiddlewaretoken", FORM_KEY, "paid_date", QUESTIONED}


def asking(request: Request, paid_date: date) -> Ask:
    """Only the date that was asked about is confirmed. Another early one is asked about too."""
    return Ask.NEVER if request.POST.get(QUESTIONED) == paid_date.isoformat() else Ask.ALWAYS


def ask_about_date(request: Request, early: EarlyPayment, back: str) -> HttpResponse:
    posted = ((name, value) for name, values in request.POST.lists() for value in values)
    context = {
        "problems": early.problems,
        "carried": [(name, value) for name, value in posted if name not in NOT_CARRIED],
        "form": PaidForm(initial={"paid_date": early.paid_date}),
        "questioned": early.paid_date.isoformat(),
        "back": back,
    }
    return render(request, "billing/early_payment.html", context)
