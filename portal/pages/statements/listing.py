"""The list of statements, and a year of them in a ZIP."""

from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.queries.calendar import fiscal_year
from portal.access import Viewer, visible
from portal.access.statements import published_runs, readable_summaries
from portal.models import Job, JobState
from portal.pages.statements.subjects import account_query
from portal.queries.names import party_names
from portal.templatetags.figures import month as month_name
from portal.web.downloads import download
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.statements.files import YEAR, fiscal_dates, queue_year
from settlement.file_store import path_of
from settlement.formats.cells import CODE_LENGTH
from settlement.queries.statements import months_between
from settlement.vocabulary import Area, StageName, month_end

RECENT_MONTHS = 12


def _months(request: Request) -> list[date]:
    """Those with a published run, newest first."""
    periods = published_runs(request.user).values_list("first_date", "last_date").distinct()
    return sorted({month for period in periods for month in months_between(*period)}, reverse=True)


def _years(months: list[date]) -> dict[int, str]:
    return {year: gettext("Fiscal year %(year)s") % {"year": year} for year in map(fiscal_year, months)}


class Filters(forms.Form):
    period = forms.ChoiceField()
    q = forms.CharField(label=_("Contract or company"), required=False, max_length=100)

    def __init__(self, data: Any, viewer: Viewer, months: list[date]) -> None:
        """A clerk's list has every contract of an area, so it comes a month at a time."""
        super().__init__(data)
        self._periods = {f"{m:%Y-%m}": (month_name(m), m, month_end(m)) for m in months}
        if not viewer.areas:
            recent = (gettext("Latest 12 months settled"), months[:RECENT_MONTHS][-1], month_end(months[0]))
            years = {f"FY{year}": (name, *fiscal_dates(year)) for year, name in _years(months).items()}
            self._periods = {"recent": recent, **years}
            del self.fields["q"]
        choices = [(key, name) for key, (name, _first, _last) in self._periods.items()]
        self.fields["period"] = forms.ChoiceField(label=_("Period"), choices=choices, required=False)
        self.is_valid()

    @property
    def dates(self) -> tuple[date, date]:
        return self._periods[self.cleaned_data.get("period") or next(iter(self._periods))][1:]


class YearForm(forms.Form):
    def __init__(self, data: Any, viewer: Viewer, months: list[date]) -> None:
        super().__init__(data)
        years = list(_years(months).items())
        self.fields["year"] = forms.TypedChoiceField(label=_("Fiscal year"), choices=years, coerce=int)
        if viewer.areas:
            self.fields["party"] = forms.SlugField(label=_("Party code"), max_length=CODE_LENGTH)
        else:
            names = party_names(viewer.parties)
            parties = [(code, names.get(code, code)) for code in sorted(viewer.parties)]
            self.fields["party"] = forms.ChoiceField(label=_("Company"), choices=parties)


@allow(*EVERYONE)
def statement_list(request: Request) -> HttpResponse:
    months = _months(request)
    if not months:
        return render(request, "statements/list.html")
    filters = Filters(request.GET, request.viewer, months)
    summaries = readable_summaries(request.user, *filters.dates)
    names, sought = party_names(s.party for s in summaries), filters.cleaned_data.get("q", "").casefold()
    found = [
        s for s in summaries if sought in f"{s.account.contract} {s.party} {names.get(s.party)}".casefold()
    ]
    page = page_of(request, found)
    rows = [
        {
            "summary": s,
            "name": names.get(s.party, s.party),
            "area": Area(s.basis.area).label,
            "stage": StageName(s.basis.stage).label,
            "is_partial": (s.first_date, s.last_date) != (s.month, month_end(s.month)),
            "query": account_query(s.account, stage=s.basis.stage),
        }
        for s in page
    ]
    year_form = YearForm(None, request.viewer, months)
    context = {"filters": filters, "page": page, "rows": rows, "year_form": year_form}
    return render(request, "statements/list.html", context)


@allow(*EVERYONE)
@require_POST
def start_year(request: Request) -> HttpResponse:
    form = YearForm(request.POST, request.viewer, _months(request))
    if not form.is_valid():
        messages.error(request, gettext("Choose a fiscal year and a company."))
        return redirect("statements:list")
    language = get_language() or settings.LANGUAGE_CODE
    job = queue_year(user=request.user, language=language, now=timezone.now(), **form.cleaned_data)
    return redirect("jobs:detail", job.pk)


@allow(*EVERYONE)
def year_file(request: Request, pk: int) -> HttpResponseBase:
    job = get_object_or_404(visible(request.user, Job), pk=pk, kind=YEAR.name, state=JobState.DONE)
    # The user's roles may have changed since the file was written.
    if job.params["party"] not in request.viewer.parties and not request.viewer.areas >= {
        *job.result["areas"]
    }:
        raise Http404
    try:
        return download(job.result["name"], path_of(job.result["sha256"]).read_bytes())
    except FileNotFoundError:
        messages.warning(request, gettext("That ZIP file is no longer kept. Make it again."))
        return redirect("statements:list")
