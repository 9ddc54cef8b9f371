"""A party's statements for a fiscal year, in a ZIP file."""

from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.access import Viewer
from portal.queries.names import party_names
from portal.queries.statements.archives import archive_file
from portal.queries.statements.months import published_months
from portal.web.downloads import download
from portal.web.guards import EVERYONE, Request, allow
from portal.workflows.statements.archives import queue_archive
from settlement.formats.cells import CODE_LENGTH
from settlement.problems import Refused
from settlement.vocabulary import fiscal_year


def fiscal_years(months: list[date]) -> dict[int, str]:
    """Returns the label of each fiscal year in which one of these months lies."""
    return {year: gettext("Fiscal year %(year)s") % {"year": year} for year in map(fiscal_year, months)}


class ArchiveForm(forms.Form):
    def __init__(self, data: Any, viewer: Viewer, months: list[date]) -> None:
        super().__init__(data)
        years = list(fiscal_years(months).items())
        self.fields["year"] = forms.TypedChoiceField(label=_("Fiscal year"), choices=years, coerce=int)
        if viewer.areas:
            self.fields["party"] = forms.SlugField(label=_("Party code"), max_length=CODE_LENGTH)
        else:
            names = party_names(viewer.parties)
            parties = [(code, names.get(code, code)) for code in sorted(viewer.parties)]
            self.fields["party"] = forms.SlugField(label=_("Company"), widget=forms.Select(choices=parties))


@allow(*EVERYONE)
@require_POST
def start_archive(request: Request) -> HttpResponse:
    form = ArchiveForm(request.POST, request.viewer, published_months(request.user))
    if not form.is_valid():
        messages.error(request, gettext("Choose a fiscal year and a company."))
        return redirect("statements:list")
    language = get_language() or settings.LANGUAGE_CODE
    try:
        job = queue_archive(user=request.user, language=language, now=timezone.now(), **form.cleaned_data)
    except Refused as refused:
        messages.error(request, str(refused))
        return redirect("statements:list")
    return redirect("jobs:detail", job.pk)


@allow(*EVERYONE)
def archive_download(request: Request, pk: int) -> HttpResponseBase:
    if file := archive_file(request.user, pk):
        return download(*file)
    messages.warning(request, gettext("That ZIP file is no longer kept. Make it again."))
    return redirect("statements:list")
