"""A month's statement, on the page and as files."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from portal.pages.statements.billed import billed_context
from portal.pages.statements.figures import days_chart
from portal.pages.statements.subjects import Subject, account_query, month_subject
from portal.web.downloads import download
from portal.web.guards import EVERYONE, Request, allow
from portal.workflows.statements.files import WRITERS
from settlement.formats.reports import statement_words as words
from settlement.queries.statements import Summary, summaries
from settlement.vocabulary import StageName


def statement_context(subject: Subject) -> dict[str, Any]:
    found = subject.statement()
    return subject.context() | {
        "statement": found,
        "stage_name": StageName(found.stage).label,
        "notes": words.notes(found),
        "chart": days_chart(found),
    }


def _why(before: Summary, after: Summary) -> str:
    """A member's share is not broken down by cause: its causes lie in other members' figures."""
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
            "why": earlier and _why(earlier, summary),
        }


@allow(*EVERYONE)
def statement_page(request: Request, month: date, contract: str) -> HttpResponse:
    bases, subject = month_subject(request, month, contract)
    reports = [s for s in summaries(list(bases.values()), [contract]) if s.account == subject.account]
    context: dict[str, Any] = statement_context(subject) | {
        "month": month,
        "stages": list(_stages(reports)),
        "why_overall": len(reports) > 2 and _why(reports[0], reports[-1]),
        "query": account_query(subject.account, stage=subject.basis.stage),
        "run": subject.basis.newest,
    }
    return render(request, "statements/month.html", context | billed_context(request, context["statement"]))


@allow(*EVERYONE)
def statement_file(request: Request, month: date, contract: str, suffix: str) -> HttpResponseBase:
    if suffix not in WRITERS:
        raise Http404
    found = month_subject(request, month, contract)[1].statement()
    return download(f"{found.file_stem}.{suffix}", WRITERS[suffix](found))
