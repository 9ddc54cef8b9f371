"""The list of statements."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer
from portal.pages.statements.accounts import (
    account_query,
)
from portal.pages.statements.archives import ArchiveForm, fiscal_years
from portal.queries.names import party_names
from portal.queries.statements.archives import fiscal_dates
from portal.queries.statements.months import published_months, readable_summaries
from portal.templatetags.figures import month as month_name
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from settlement.vocabulary import Area, StageName, month_end

RECENT_MONTHS = 12


class Filters(forms.Form):
    period = forms.ChoiceField()
    q = forms.CharField(label=_("Contract or company"), required=False, max_length=100)

    def __init__(self, data: Any, viewer: Viewer, months: list[date]) -> None:
        """Offers a participant years, and a clerk, whose list has all of an area's contracts, months."""
        super().__init__(data)
        self._periods = {f"{m:%Y-%m}": (month_name(m), m, month_end(m)) for m in months}
        if not viewer.areas:
            recent = (gettext("Latest 12 months settled"), months[:RECENT_MONTHS][-1], month_end(months[0]))
            years = {f"FY{year}": (name, *fiscal_dates(year)) for year, name in fiscal_years(months).items()}
            self._periods = {"recent": recent, **years}
            del self.fields["q"]
        choices = [(key, name) for key, (name, _first, _last) in self._periods.items()]
        self.fields["period"] = forms.ChoiceField(label=_("Period"), choices=choices, required=False)
        self.is_valid()

    @property
    def dates(self) -> tuple[date, date]:
        return self._periods[self.cleaned_data.get("period") or next(iter(self._periods))][1:]


@allow(*EVERYONE)
def statement_list(request: Request) -> HttpResponse:
    months = published_months(request.user)
    if not months:
        return render(request, "statements/list.html")
    filters = Filters(request.GET, request.viewer, months)
    summaries = readable_summaries(request.user, *filters.dates)
    names, sought = party_names(s.party for s in summaries), filters.cleaned_data.get("q", "").casefold()
    matching = [
        s for s in summaries if sought in f"{s.account.contract} {s.party} {names.get(s.party)}".casefold()
    ]
    page = page_of(request, matching)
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
    year_form = ArchiveForm(None, request.viewer, months)
    context = {"filters": filters, "page": page, "rows": rows, "year_form": year_form}
    return render(request, "statements/list.html", context)
