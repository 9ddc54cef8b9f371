"""The monthly statements of account: their list, and each one's page and PDF."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from billing.queries.accounts.statements import pdf_of_statement
from portal.queries.ledger.accounts import entry_label
from portal.queries.ledger.statements import AccountStatementFilterSet, statements_for
from portal.web.downloads import download
from portal.web.filters import filter_context
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from settlement.formats.seals import seal


@allow(*EVERYONE)
def statement_list(request: Request) -> HttpResponse:
    filters = AccountStatementFilterSet(request.GET, request.viewer, statements_for(request.viewer))
    controls = ("area", "month", "party") if request.viewer.areas else ("month",)
    context = {"page": page_of(request, filters.qs), **filter_context(filters, controls)}
    return render(request, "ledger/statements.html", context)


@allow(*EVERYONE)
def statement_detail(request: Request, pk: int) -> HttpResponse:
    statement = get_object_or_404(statements_for(request.viewer), pk=pk)
    printed = statement.printed
    context = {
        "statement": statement,
        "content": printed,
        "area": statement.area,
        "party": statement.party,
        "name": printed.party.name,
        "is_intact": seal(statement.content) == statement.seal,
        "movements": [
            (one, entry_label(one.kind, is_reversal=one.is_reversal), balance)
            for one, balance in printed.running
        ],
    }
    return render(request, "ledger/statement.html", context)


@allow(*EVERYONE)
def statement_pdf(request: Request, pk: int) -> HttpResponseBase:
    statement = get_object_or_404(statements_for(request.viewer), pk=pk)
    return download(f"{statement.number}.pdf", pdf_of_statement(statement))
