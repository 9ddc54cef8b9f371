"""Explain this yen: from a run's amount to the day, the slot and the inputs."""

from datetime import date, timedelta
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from portal.pages.statements.accounts import (
    account_context,
    chosen_run_account,
)
from portal.pages.statements.charts import slot_charts
from portal.pages.statements.months import statement_context
from portal.queries.statements.accounts import ReadableAccount
from portal.queries.statements.documents import disputable_documents
from portal.queries.statements.explanations import explain
from portal.web.guards import EVERYONE, Request, allow
from settlement.calc.arrays import SLOTS
from settlement.models import Run
from settlement.models.changes import ChangeKind
from settlement.vocabulary import BasisName, RuleName, Voltage

LABELS = {
    **dict(RuleName.choices),
    **dict(BasisName.choices),
    **dict(Voltage.choices),
    **dict(ChangeKind.choices),
    "regular": _("Regular balancing"),
    "emergency": _("Emergency supply"),
    "balancing": _("Balancing slot"),
    "shortage": _("Shortage"),
    "surplus": _("Surplus"),
}


@allow(*EVERYONE)
def explain_run(request: Request, run: int, contract: str) -> HttpResponse:
    settled_run, readable = chosen_run_account(request, run, contract)
    return render(request, "statements/explain.html", statement_context(readable) | {"run": settled_run})


def _day_context(request: Request, run: Run, readable: ReadableAccount) -> dict[str, Any]:
    statement = readable.statement()
    return account_context(readable) | {
        "run": run,
        "statement": statement,
        "day": statement.days[0],
        "questionable": disputable_documents(request.user, statement),
    }


@allow(*EVERYONE)
def explain_day(request: Request, run: int, contract: str, day: date) -> HttpResponse:
    settled_run, readable = chosen_run_account(request, run, contract, day)
    context = _day_context(request, settled_run, readable)
    figures = context["day"]
    context |= {
        "charts": slot_charts(figures),
        "previous": day > settled_run.first_date and day - timedelta(days=1),
        "next": day < settled_run.last_date and day + timedelta(days=1),
    }
    return render(request, "statements/day.html", context)


@allow(*EVERYONE)
def explain_slot(request: Request, run: int, contract: str, day: date, slot: int) -> HttpResponse:
    settled_run, readable = chosen_run_account(request, run, contract, day)
    explained = explain(request.user, settled_run, readable.account, day, slot)
    if explained is None:
        raise Http404
    context = explained._asdict() | {
        "labels": LABELS,
        "previous": slot - 1,
        "next": slot < SLOTS and slot + 1,
    }
    return render(request, "statements/slot.html", _day_context(request, settled_run, readable) | context)
