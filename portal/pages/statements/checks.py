"""Check a bill: a statement against the figures that its reader expected."""

from collections.abc import Sequence
from datetime import date

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from portal.pages.statements.accounts import (
    account_context,
    account_query,
    chosen_month_account,
)
from portal.queries.statements.checks import FileTooLarge, check_statement
from portal.templatetags.figures import MINUS
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from settlement.formats.like_tables import alike
from settlement.problems import Refused
from settlement.queries.check_totals import TotalDifference, item_names
from settlement.queries.checks import Difference, items_of
from settlement.vocabulary import BasisName, StageName

MAX_SHOWN = 300


class UploadForm(forms.Form):
    file = forms.FileField(label=_("Your figures"), help_text=_("CSV or Excel. The file is not kept."))


def _shown(differences: Sequence[Difference | TotalDifference]) -> list[tuple[object, list[str]]]:
    return [(d, [f"{f:,}".replace("-", MINUS) for f in d.figures]) for d in differences[:MAX_SHOWN]]


@allow(*EVERYONE)
def check(request: Request, month: date, contract: str) -> HttpResponseBase:
    readable = chosen_month_account(request, month, contract)[1]
    statement = readable.statement()
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    context = account_context(readable) | {
        "month": month,
        "statement": statement,
        "form": form,
        "query": account_query(readable.account, stage=statement.stage),
        "item_names": item_names(),
        "items": items_of(statement),
        "basis_names": dict(BasisName.choices),
        "stage_names": dict(StageName.choices),
    }
    if form.is_valid():
        try:
            result = check_statement(readable.basis, statement, form.cleaned_data["file"])
        except FileTooLarge as refused:
            form.add_error("file", str(refused))
        except Refused as refused:
            context["problems"] = refused.problems
        else:
            if "as_csv" in request.POST:
                return csv_download(f"{statement.file_stem}_differences.csv", result.rows())
            context |= {
                "check": result,
                "like_tables": alike(result.readings),
                "shown": _shown(result.differences),
                "shown_totals": _shown(result.total_differences),
            }
    return render(request, "statements/check.html", context)
