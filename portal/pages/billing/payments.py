"""Recording and cancelling payments."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import Document, Payment
from portal.access import visible
from portal.pages.billing.documents import back_to_list
from portal.pages.billing.early_payments import ask_about_date, asking
from portal.pages.billing.forms import PayInFullForm, PaymentForm
from portal.queries.billing.documents import documents_for
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.guards import CLERK, Request, allow
from portal.workflows.billing import payments as workflow
from portal.workflows.billing.early_payments import EarlyPayment


def _report(request: Request, message: str, payment: Payment) -> None:
    left = documents_for(request.user).defer("content").get(pk=payment.document_id).outstanding_yen
    messages.success(request, message % {"yen": f"{payment.yen:,}", "left": f"{left:,}"})


@require_POST
@allow(CLERK)
def pay(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(visible(request.user, Document), pk=pk)
    with attempt(request):
        paid = cleaned(PaymentForm(request.POST))
        actor, ask = request.viewer.as_clerk, asking(request, paid["paid_date"])
        try:
            (payment,), _ = workflow.pay(document, **paid, ask=ask, actor=actor, now=timezone.now())
        except EarlyPayment as early:
            return ask_about_date(request, early, reverse("billing:document", args=[pk]))
        _report(request, gettext("A payment of %(yen)s yen is recorded. Outstanding: %(left)s yen."), payment)
    return redirect("billing:document", pk)


@require_POST
@allow(CLERK)
def pay_in_full(request: Request) -> HttpResponse:
    with attempt(request):
        paid = cleaned(PayInFullForm(request.POST))
        ids = paid.pop("document")
        versions = {pk: request.POST.get(f"version-{pk}") for pk in ids}
        paid |= {"versions": versions, "ask": asking(request, paid["paid_date"])}
        try:
            payments, _ = workflow.pay_in_full(ids, **paid, user=request.user, now=timezone.now())
        except EarlyPayment as early:
            return ask_about_date(request, early, back_to_list(request)["Location"])
        figures = {"count": len(payments), "yen": f"{sum(payment.yen for payment in payments):,}"}
        messages.success(
            request, gettext("Documents recorded as paid: %(count)s, for %(yen)s yen in all.") % figures
        )
    return back_to_list(request)


@require_POST
@allow(CLERK)
def cancel_payment(request: Request, pk: int) -> HttpResponse:
    payment = get_object_or_404(visible(request.user, Payment), pk=pk)
    with attempt(request):
        actor, version = request.viewer.as_clerk, posted_version(request)
        workflow.cancel_payment(payment, version=version, actor=actor, now=timezone.now())
        _report(
            request, gettext("The payment of %(yen)s yen is cancelled. Outstanding: %(left)s yen."), payment
        )
    return redirect("billing:document", payment.document_id)
