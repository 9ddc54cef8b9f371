"""Recording and cancelling payments."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import Document, Payment
from portal.access import visible
from portal.pages.billing.documents import back_to_list
from portal.pages.billing.forms import PayInFullForm, PaymentForm
from portal.web.acting import attempt, cleaned
from portal.web.guards import CLERK, Request, allow
from portal.workflows.billing import payments as workflow


@require_POST
@allow(CLERK)
def pay(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(visible(request.user, Document), pk=pk)
    with attempt(request, gettext("The payment is recorded.")):
        payment = cleaned(PaymentForm(request.POST))
        workflow.record_payments([document], **payment, actor=request.viewer.as_clerk, now=timezone.now())
    return redirect("billing:document", pk)


@require_POST
@allow(CLERK)
def pay_in_full(request: Request) -> HttpResponse:
    with attempt(request):
        paid = cleaned(PayInFullForm(request.POST))
        payments = workflow.pay_in_full(paid.pop("document"), **paid, user=request.user, now=timezone.now())
        messages.success(
            request, gettext("Documents recorded as paid: %(count)s.") % {"count": len(payments)}
        )
    return back_to_list(request)


@require_POST
@allow(CLERK)
def cancel_payment(request: Request, pk: int) -> HttpResponse:
    payment = get_object_or_404(visible(request.user, Payment), pk=pk)
    with attempt(request, gettext("The payment is cancelled.")):
        workflow.cancel_payment(payment, actor=request.viewer.as_clerk, now=timezone.now())
    return redirect("billing:document", payment.document_id)
