"""Sending a form's answers as an application, and showing why it was refused."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from negawatt.models import Application
from portal.access import visible
from portal.pages.negawatt.dates import today
from portal.queries.negawatt.revising import revision_of
from portal.queries.negawatt.versions import form_version
from portal.web.acting import posted_version
from portal.web.guards import Request
from portal.workflows.guards.dependants import Unconfirmed, beside_the_list
from portal.workflows.guards.stale import Stale
from portal.workflows.negawatt.applying import Applicant, Sent
from settlement.problems import Problem, Refused
from settlement.queries.master import Master

Workflow = Callable[..., Sent]  # One of the `apply_for_…`, with its subject bound.


def explained(problem: Problem) -> str:
    """Returns a problem's text without its file, row and column, which a form's user never saw."""
    return problem.cause if problem.value in problem.cause else f"{problem.value}: {problem.cause}"


def show_causes(form: forms.BaseForm, refused: Refused) -> None:
    for text in dict.fromkeys(map(explained, beside_the_list(refused))):
        form.add_error(None, text)


def send_answers(request: Request, form: forms.Form, apply: Workflow) -> HttpResponse:
    """Sends a valid form's answers, and redirects to the application. Raises Refused."""
    applicant = Applicant(request.viewer.as_staff, timezone.now(), posted_version(request))
    application, was_waiting = apply(form.cleaned_data, applicant)
    if was_waiting:
        text = _("%(sender)s has sent the same application, and it is still waiting. No second one was sent.")
        messages.info(request, text % {"sender": application.sender})
    elif application.decided_at:
        messages.success(request, _("The records were stored."))
    else:
        messages.success(request, _("The application was sent. It takes effect once a clerk approves it."))
    return redirect("negawatt:application", application.pk)


def application_page(
    request: Request, master: Master, form: forms.Form, apply: Workflow, **context: object
) -> HttpResponse:
    """Shows an application's form as of `master`, or sends it once it is posted and valid."""
    # A form that comes back for another reason still holds answers that were given to the older records.
    version = posted_version(request) or form_version(master.as_of)
    if form.is_valid():
        try:
            return send_answers(request, form, apply)
        except Refused as refused:
            show_causes(form, refused)
            if isinstance(refused, Unconfirmed):
                context["confirmation"] = refused.confirmation
                version = form_version(master.as_of, refused.confirmation.dependants)
            elif isinstance(refused, Stale):
                version = form_version(master.as_of)
    return render(request, "negawatt/apply.html", {"form": form, "version": version, **context})


def earlier_answers(request: Request) -> dict[str, Any]:
    """Returns the answers of the application in ?from=, as a form's initial values."""
    number = request.GET.get("from", "")
    is_number = number.isdecimal() and len(number) < 10
    earlier = visible(request.user, Application).filter(pk=number).first() if is_number else None
    if earlier is None:
        return {}
    return revision_of(earlier).answers_from(date.min if settings.IS_PARTICIPANT else today())
