"""Finding what a page is about, and sending a form's rows as an application."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from negawatt.formats.proposals import Proposal
from negawatt.models import SuppressionGroup
from negawatt.queries.groups import group_on, holder_on
from negawatt.vocabulary import DECLARED
from portal.access import visible
from portal.pages.negawatt.fields import MonthFilter
from portal.web.guards import Request
from portal.workflows.negawatt.applications import send_application
from settlement.models import Contract
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import ContractKind, japan_date


def today() -> date:
    return japan_date(timezone.now())


def tomorrow() -> date:
    return today() + timedelta(days=1)


def chosen_month(request: Request, rows: QuerySet[Any], column: str) -> date:
    """The month asked for, or else that of the latest row."""
    asked = MonthFilter(request.GET)
    if asked.is_valid() and (month := asked.cleaned_data["month"]):
        return date(month.year, month.month, 1)
    latest: date = rows.order_by(f"-{column}").values_list(column, flat=True).first() or today()
    return latest.replace(day=1)


class Subject(NamedTuple):
    master: Master
    contract: Contract
    is_own: bool  # The viewer is its holder's staff, rather than only a clerk.


def contract_for(
    request: Request, code: str, day: date, *, own: bool = False, master: Master | None = None
) -> Subject:
    master = master or Master(latest_number())
    rows = visible(request.user, Contract).filter(until=None, contract=code, kind=ContractKind.SUPPRESSION)
    contract, is_own = in_effect(rows, day), holder_on(master, code, day) in request.viewer.staff_of
    if contract is None or not (is_own or (not own and contract.area in request.viewer.areas)):
        raise Http404
    return Subject(master, contract, is_own)


def group_for(
    request: Request, code: str, day: date, *, own: bool = False
) -> tuple[Subject, SuppressionGroup]:
    master = Master(latest_number())
    versions = master.by(SuppressionGroup, "group").get(code, ())
    group = group_on(master, code, day) or min(versions, key=lambda row: row.first_date, default=None)
    if group is None:
        raise Http404
    return contract_for(request, group.contract, day, own=own, master=master), group


def explained(problem: Problem) -> str:
    """Without the file, row and column, which someone who filled in a form never saw."""
    return problem.cause if problem.value in problem.cause else f"{problem.value}: {problem.cause}"


def show_causes(form: forms.BaseForm, refused: Refused) -> None:
    for text in dict.fromkeys(map(explained, refused.problems)):
        form.add_error(None, text)


def try_applying(
    request: Request, form: forms.Form, contract: Contract | None, rows: Callable[[dict[str, Any]], Proposal]
) -> HttpResponse | None:
    """Leads on to the application, or leaves the causes on the form. A new contract is named by the form."""
    if not form.is_valid():
        return None
    values = form.cleaned_data
    if contract:
        values = values | {"party": contract.party, "area": contract.area, "contract": contract.contract}
    try:
        application = send_application(
            party=values["party"],
            area=values["area"],
            contract=values["contract"],
            rows=rows(values),
            statements={name.value: values[name] for name in DECLARED if name in values},
            actor=request.viewer.as_staff,
            now=timezone.now(),
        )
    except Refused as refused:
        show_causes(form, refused)
        return None
    messages.success(request, _("The application was sent. It takes effect once a clerk approves it."))
    return redirect("negawatt:application", application.pk)


def application_page(
    request: Request,
    form: forms.Form,
    contract: Contract | None,
    rows: Callable[[dict[str, Any]], Proposal],
    **context: object,
) -> HttpResponse:
    sent = try_applying(request, form, contract, rows)
    return sent or render(request, "negawatt/apply.html", {"form": form, "contract": contract, **context})
