"""A month's statement, on the page and as files."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from portal.pages.statements.figures import days_chart
from portal.pages.statements.subjects import Subject, account_query, month_subject
from portal.web.downloads import download
from portal.web.guards import EVERYONE, Request, allow
from portal.workflows.statements import WRITERS
from settlement.formats import statement_words as words
from settlement.queries.bases import Basis
from settlement.queries.statements import summaries
from settlement.vocabulary import StageName


def statement_context(subject: Subject) -> dict[str, Any]:
    found = subject.statement()
    return subject.context() | {
        "statement": found,
        "stage_name": StageName(found.stage).label,
        "notes": words.notes(found),
        "chart": days_chart(found),
    }


def _stages(bases: dict[str, Basis], subject: Subject, month: date) -> Iterator[dict[str, Any]]:
    account, earlier = subject.account, None
    for summary in summaries(list(bases.values()), [account.contract]):
        if summary.account == account:
            stage = summary.basis.stage
            row = {
                "name": StageName(stage).label,
                "query": account_query(account, stage=stage),
                "summary": summary,
            }
            if earlier:
                row["change"] = summary.amounts.net_yen - earlier.amounts.net_yen
            if earlier and not account.member:
                why = reverse(
                    "statements:stages", args=[summary.basis.area, month, earlier.basis.stage, stage]
                )
                row["why"] = why + account_query(account, contract=account.contract)
            yield row
            earlier = summary


@allow(*EVERYONE)
def statement_page(request: Request, month: date, contract: str) -> HttpResponse:
    bases, subject = month_subject(request, month, contract)
    context = statement_context(subject) | {
        "month": month,
        "stages": list(_stages(bases, subject, month)),
        "query": account_query(subject.account, stage=subject.basis.stage),
        "run": subject.basis.newest,
    }
    return render(request, "statements/month.html", context)


@allow(*EVERYONE)
def statement_file(request: Request, month: date, contract: str, suffix: str) -> HttpResponseBase:
    if suffix not in WRITERS:
        raise Http404
    found = month_subject(request, month, contract)[1].statement()
    return download(f"{found.file_stem}.{suffix}", WRITERS[suffix](found))
