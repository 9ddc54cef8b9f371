"""Check a bill: a statement against the figures that its reader expected."""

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
from settlement.formats.reading.expected import ITEMS
from settlement.formats.reports import statement_words as words
from settlement.problems import Refused
from settlement.vocabulary import StageName

MAX_SHOWN = 300


class UploadForm(forms.Form):
    file = forms.FileField(label=_("Your figures"), help_text=_("CSV or Excel. The file is not kept."))


def _item_names() -> dict[str, object]:
    plan, actual, instruction, shortage, shortage_yen, surplus, surplus_yen = words.figure_headings()
    volumes = (plan, actual, instruction, _("Imbalance (kWh)"), shortage, surplus)
    return dict(zip(ITEMS, (*volumes, *words.price_headings(), shortage_yen, surplus_yen), strict=True))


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
        "item_names": _item_names(),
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
            shown = [
                (d, [f"{f:,}".replace("-", MINUS) for f in d.figures]) for d in result.differences[:MAX_SHOWN]
            ]
            context |= {"check": result, "shown": shown}
    return render(request, "statements/check.html", context)
