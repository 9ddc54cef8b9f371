"""The list of bills, one bill's check, and its files."""

from datetime import date

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from billing.formats.bill_checks import SlotCause
from portal.pages.bill_checks.forms import Filters, QuestionForm
from portal.queries.bill_checks.checks import check_bill, question_file, usual_addressee, usual_contact
from portal.queries.bill_checks.months import BillMonth, bill_months, get_bill_month
from portal.queries.bill_checks.standing import State, standings
from portal.queries.names import party_names
from portal.templatetags.figures import MINUS
from portal.web.downloads import csv_download, download
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from settlement.formats.like_tables import alike
from settlement.problems import Refused
from settlement.queries.check_totals import item_names
from settlement.vocabulary import ContractKind, StageName, japan_date

MONTHS_PER_PAGE = 24


def chosen_month(request: Request, month: date, contract: str) -> BillMonth:
    return get_bill_month(request.viewer, month, contract, request.GET.get("holder", ""))


def month_context(of: BillMonth) -> dict[str, object]:
    return {
        "of": of,
        "kind": ContractKind(of.kind).label,
        "name": party_names([of.holder]).get(of.holder, ""),
    }


@allow(CLERK)
def month_list(request: Request) -> HttpResponse:
    filters, today = Filters(request.GET), japan_date(timezone.now())
    months = bill_months(request.viewer, today, **filters.cleaned_data) if filters.is_valid() else []
    page = page_of(request, months, MONTHS_PER_PAGE)
    context = {
        "filters": filters,
        "page": page,
        "rows": standings(page, today),
        "kinds": dict(ContractKind.choices),
        "tones": {State.AGREES: "success", State.DIFFERS: "error", State.WAITING: "warning"},
    }
    return render(request, "bill_checks/list.html", context)


def _listed(cause: SlotCause) -> list[tuple[object, list[str]]]:
    return [(slot, [cell.replace("-", MINUS) for cell in slot.cells]) for slot in cause.largest]


def _page(request: Request, of: BillMonth, form: QuestionForm) -> HttpResponse:
    check = check_bill(of, japan_date(timezone.now()))
    context = month_context(of) | {
        "check": check,
        "like_tables": alike(check.readings),
        "standing": check.standing,
        "causes": [(cause, _listed(cause)) for cause in (check.slots.causes if check.slots else ())],
        "item_names": item_names(),
        "stage_names": dict(StageName.choices),
        "form": form,
    }
    return render(request, "bill_checks/month.html", context)


@allow(CLERK)
def month_page(request: Request, month: date, contract: str) -> HttpResponse:
    of = chosen_month(request, month, contract)
    return _page(request, of, QuestionForm(initial={"to": usual_addressee(of), "contact": usual_contact(of)}))


@allow(CLERK)
def differences(request: Request, month: date, contract: str) -> HttpResponseBase:
    of = chosen_month(request, month, contract)
    if (check := check_bill(of, japan_date(timezone.now()))).is_searching:
        return redirect(of.url)
    if not (slots := check.slots):
        raise Http404
    return csv_download(f"{of.file_stem}.csv", slots.rows())


@require_POST
@allow(CLERK)
def question(request: Request, month: date, contract: str) -> HttpResponseBase:
    of, form = chosen_month(request, month, contract), QuestionForm(request.POST)
    if not (form.is_valid() and of.bill):
        return _page(request, of, form)
    try:
        return download(*question_file(of, japan_date(timezone.now()), **form.cleaned_data))
    except Refused as refused:
        form.add_error(None, str(refused))
        return _page(request, of, form)
