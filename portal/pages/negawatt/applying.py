"""Sending a form's answers as an application, and showing why it was refused."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from negawatt.models import Application, Membership
from portal.access import visible
from portal.web.guards import Request
from settlement.problems import Problem, Refused

Workflow = Callable[..., Application]  # One of the `apply_for_…`, with its subject bound.


def explained(problem: Problem) -> str:
    """Returns a problem's text without its file, row and column, which a form's user never saw."""
    return problem.cause if problem.value in problem.cause else f"{problem.value}: {problem.cause}"


def show_causes(form: forms.BaseForm, refused: Refused) -> None:
    for text in dict.fromkeys(map(explained, refused.problems)):
        form.add_error(None, text)


def try_applying(request: Request, form: forms.Form, apply: Workflow) -> HttpResponse | None:
    """Sends a valid form's answers, and redirects to the application. A refusal is left on the form."""
    if not form.is_valid():
        return None
    try:
        application = apply(form.cleaned_data, actor=request.viewer.as_staff, now=timezone.now())
    except Refused as refused:
        show_causes(form, refused)
        return None
    messages.success(request, _("The application was sent. It takes effect once a clerk approves it."))
    return redirect("negawatt:application", application.pk)


def application_page(request: Request, form: forms.Form, apply: Workflow, **context: object) -> HttpResponse:
    """Shows an application's form, or sends it once it is posted and valid."""
    sent = try_applying(request, form, apply)
    return sent or render(request, "negawatt/apply.html", {"form": form, **context})


def earlier_answers(request: Request) -> dict[str, Any]:
    """Returns the answers of the application in ?from=, as a form's initial values."""
    number = request.GET.get("from", "")
    is_number = number.isdecimal() and len(number) < 10
    earlier = visible(request.user, Application).filter(pk=number).first() if is_number else None
    if earlier is None:
        return {}
    answers = {
        name: cell for rows in earlier.rows.values() for row in rows for name, cell in row.items() if cell
    }
    sites = "\n".join(row["supply_point"] for row in earlier.rows.get(Membership.layout.name, ()))
    # The days that it asked for may have passed since.
    return (
        {name: cell for name, cell in answers.items() if name != "valid_from"}
        | dict(earlier.statements)
        | {"sites": sites}
    )
