"""Check a bill: a statement against the figures that its reader expected."""

import tempfile
from datetime import date
from pathlib import Path
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from portal.pages.statements.subjects import Subject, account_query, month_subject
from portal.templatetags.figures import MINUS
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from settlement.formats.reading.expected import ITEMS
from settlement.formats.reports import statement_words as words
from settlement.formats.reports.statements import Statement
from settlement.problems import Refused
from settlement.queries.checks import Check, check_file
from settlement.vocabulary import StageName

LARGEST_MEGABYTES = 20
SHOWN = 300


class UploadForm(forms.Form):
    file = forms.FileField(label=_("Your figures"), help_text=_("CSV or Excel. The file is not kept."))

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > LARGEST_MEGABYTES << 20:
            raise forms.ValidationError(
                _("The file is larger than %(size)s MB."), params={"size": LARGEST_MEGABYTES}
            )
        return self.cleaned_data["file"]


def _check(subject: Subject, statement: Statement, upload: "UploadedFile[bytes]") -> Check:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "expected")
        path.write_bytes(upload.read())
        return check_file(subject.basis, statement, upload.name or "", path)


def _item_names() -> dict[str, object]:
    plan, actual, instruction, shortage, shortage_yen, surplus, surplus_yen = words.figure_headings()
    volumes = (plan, actual, instruction, _("Imbalance (kWh)"), shortage, surplus)
    return dict(zip(ITEMS, (*volumes, *words.price_headings(), shortage_yen, surplus_yen), strict=True))


@allow(*EVERYONE)
def check(request: Request, month: date, contract: str) -> HttpResponseBase:
    subject = month_subject(request, month, contract)[1]
    statement = subject.statement()
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    context = subject.context() | {
        "month": month,
        "statement": statement,
        "form": form,
        "query": account_query(subject.account, stage=statement.stage),
        "item_names": _item_names(),
        "stage_names": dict(StageName.choices),
    }
    if form.is_valid():
        try:
            found = _check(subject, statement, form.cleaned_data["file"])
        except Refused as refused:
            context["problems"] = refused.problems
        else:
            if "as_csv" in request.POST:
                return csv_download(f"{statement.file_stem}_differences.csv", found.rows())
            shown = [
                (d, [f"{f:,}".replace("-", MINUS) for f in d.figures]) for d in found.differences[:SHOWN]
            ]
            context |= {"check": found, "shown": shown}
    return render(request, "statements/check.html", context)
