"""A month's statement, on the page and as files."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from portal.pages.statements.accounts import (
    account_context,
    account_query,
    chosen_month_account,
)
from portal.pages.statements.charts import days_chart
from portal.queries.statements.accounts import ReadableAccount
from portal.queries.statements.documents import counted_outside_bills, is_as_billed, issued_documents
from portal.queries.statements.months import stage_summaries, statement_file
from portal.web.downloads import download
from portal.web.guards import EVERYONE, Request, allow
from settlement.formats.reports import statement_words as words
from settlement.queries.statements import Summary
from settlement.vocabulary import StageName, month_end

MAX_FILLED_ROWS = 200


def statement_context(readable: ReadableAccount) -> dict[str, Any]:
    statement = readable.statement()
    return account_context(readable) | {
        "statement": statement,
        "stage_name": StageName(statement.stage).label,
        "notes": words.notes(statement),
        "chart": days_chart(statement),
        "filled_rows": [words.filled_cells(span) for span in statement.filled_spans[:MAX_FILLED_ROWS]],
    }


def _comparison_url(before: Summary, after: Summary) -> str:
    """Returns the link to why a total changed. A member gets none: the causes lie in others' figures."""
    if after.account.member:
        return ""
    stages = [after.basis.area, after.month, before.basis.stage, after.basis.stage]
    query = account_query(after.account, contract=after.account.contract)
    return reverse("statements:stages", args=stages) + query


def _stages(reports: list[Summary]) -> Iterator[dict[str, Any]]:
    for earlier, summary in zip([None, *reports], reports, strict=False):
        yield {
            "summary": summary,
            "name": StageName(summary.basis.stage).label,
            "query": account_query(summary.account, stage=summary.basis.stage),
            "change": earlier and summary.amounts.net_yen - earlier.amounts.net_yen,
            "why": earlier and _comparison_url(earlier, summary),
        }


@allow(*EVERYONE)
def statement_page(request: Request, month: date, contract: str) -> HttpResponse:
    bases, readable = chosen_month_account(request, month, contract)
    reports = stage_summaries(readable, bases.values())
    context: dict[str, Any] = statement_context(readable) | {
        "month": month,
        "month_end": month_end(month),
        "stages": list(_stages(reports)),
        "why_overall": len(reports) > 2 and _comparison_url(reports[0], reports[-1]),
        "query": account_query(readable.account, stage=readable.basis.stage),
        "run": readable.basis.newest,
    }
    documents = issued_documents(request.user, context["statement"])
    outside = counted_outside_bills(context["statement"])
    context |= {
        "documents": documents,
        "outside_bills": outside,
        "is_as_billed": is_as_billed(context["statement"], documents, outside),
    }
    return render(request, "statements/month.html", context)


@allow(*EVERYONE)
def statement_download(request: Request, month: date, contract: str, suffix: str) -> HttpResponseBase:
    statement = chosen_month_account(request, month, contract)[1].statement()
    return download(*statement_file(request.user, statement, suffix))
