from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import translation
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portal.access import visible
from portal.models import User
from portal.queries.audit import trail
from portal.queries.files.withdrawn import withdrawn_by
from portal.web.downloads import csv_download
from portal.web.forms import DayField, area_choices
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import open_page_of, page_of, rows_counted
from settlement.models import Change, PlanVersion, SourceFile
from settlement.models.changes import ChangeKind
from settlement.queries.master import FEW
from settlement.vocabulary import JAPAN

PLANS_LISTED = 50


class Filters(forms.Form):
    who = forms.CharField(label=_("User"), required=False, max_length=150)
    kind = forms.ChoiceField(
        label=_("Kind"),
        required=False,
        choices=[
            ("", _("All but viewing")),
            *ChangeKind.choices,
            (trail.ACTION, _("Other action")),
            (trail.VIEWING, _("Viewing")),
            (trail.EVERYTHING, _("All, with viewing")),
        ],
    )
    area = forms.ChoiceField(label=_("Area"), required=False)
    first = DayField(label=pgettext_lazy("period", "From"), required=False)
    last = DayField(label=pgettext_lazy("period", "To"), required=False)

    def __init__(self, request: Request) -> None:
        super().__init__(request.GET)
        self.user = request.user
        self.fields["area"].choices = area_choices(request.viewer.areas, with_all=True)  # type: ignore[attr-defined]

    def references(self, newest: int | None = None) -> QuerySet[Any, Any]:
        self.is_valid()
        return trail.references(self.user, trail.Search(**self.cleaned_data), newest)


@allow(CLERK)
def trail_page(request: Request) -> HttpResponse:
    filters = Filters(request)
    page = open_page_of(request, filters.references(rows_counted(request)))
    return render(
        request,
        "audit/trail.html",
        {"filters": filters, "page": page, "events": trail.events(request.user, page)},
    )


def _export_rows(
    user: User, references: list[trail.Reference], language: str | None
) -> Iterator[Sequence[object]]:
    yield "time", "user", "kind", "areas", "change", "what", "reason"
    for start in range(0, len(references), FEW):
        # The rows are sent after the view has returned, when the reader's language is no longer set.
        with translation.override(language):
            events = trail.events(user, references[start : start + FEW])
        for e in events:
            time = f"{e.happened_at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}"
            yield time, e.who, e.kind, e.areas, e.number, e.text, e.reason


@allow(CLERK)
def export(request: Request) -> HttpResponseBase:
    rows = _export_rows(request.user, list(Filters(request).references()), translation.get_language())
    return csv_download("audit-trail.csv", rows)


@allow(CLERK)
def change_page(request: Request, number: int) -> HttpResponse:
    change = get_object_or_404(visible(request.user, Change), number=number)
    plans = (
        visible(request.user, PlanVersion).filter(change=change).defer("block").order_by("date", "contract")
    )
    context = {
        "change": change,
        "summary": trail.summary_of(change),
        "withdrawn": withdrawn_by(request.user, [change]).get(number),
        "files": visible(request.user, SourceFile).filter(change=change).order_by("pk"),
        "page": page_of(request, list(trail.master_edits(request.user, change))),
        "plans": Paginator(plans, PLANS_LISTED).get_page(request.GET.get("plans")),
    }
    return render(request, "audit/change.html", context)
