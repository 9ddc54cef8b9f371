"""Telling the user how an action went, on the page that they return to."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages

from portal.web.guards import Request
from settlement.problems import Problem, Refused

MAX_SHOWN = 10


@contextmanager
def attempt(request: Request, success: str = "") -> Iterator[None]:
    """Shows a refusal raised in the block as error messages, or else the `success` message."""
    try:
        yield
    except Refused as refused:
        for problem in refused.problems[:MAX_SHOWN]:
            messages.error(request, str(problem))
    else:
        if success:
            messages.success(request, success)


def posted_version(request: Request) -> str | None:
    """Returns what `{% version_field %}` put into the form."""
    return request.POST.get("version")


def cleaned(form: forms.Form) -> dict[str, Any]:
    """Returns a form's cleaned data, or raises its errors as Refused: for a form with no page of its own."""
    if form.is_valid():
        return form.cleaned_data
    raise Refused(
        Problem.of("%(label)s: %(error)s", label=field.label, error=error)
        for field in form
        for error in field.errors
    )
