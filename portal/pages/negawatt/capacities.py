"""What each of a contract's sites can shed."""

from decimal import Decimal

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from negawatt.formats.layouts import MAX_SHED_WH
from portal.pages.negawatt.applying import show_causes
from portal.pages.negawatt.dates import today
from portal.pages.negawatt.fields import OneFigureField
from portal.queries.negawatt.capacities import shown_capacities, site_capacities
from portal.queries.negawatt.contracts import get_contract
from portal.queries.negawatt.groups import site_names
from portal.web.acting import posted_version
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.portfolios import set_capacities
from settlement.formats import cells
from settlement.problems import Refused

_kwh = cells.decimal_number(decimals=3, low=0, high=MAX_SHED_WH)


def _kwh_or_none(cell: str) -> Decimal | None:
    return None if cell == "-" else _kwh(cell)


class CapacitiesForm(forms.Form):
    figures = OneFigureField(
        _kwh_or_none,
        label=_("Sites and their figures"),
        widget=forms.Textarea({"rows": 6}),
        help_text=_(
            "A line for each site: its number, then the kWh that it can shed in a slot, or - to clear its "
            "figure. You can paste two columns of a spreadsheet. Other sites keep their figures."
        ),
    )


@allow(STAFF, CLERK)
def capacities(request: Request, code: str) -> HttpResponse:
    is_post = request.method == "POST"
    master, contract, is_own = get_contract(request.user, code, today(), own_only=is_post)
    form = CapacitiesForm(request.POST if is_post else None)
    if form.is_valid():
        figures, actor = form.cleaned_data["figures"], request.viewer.as_staff
        try:
            outcome = set_capacities(
                code, figures, version=posted_version(request), actor=actor, now=timezone.now()
            )
        except Refused as refused:
            show_causes(form, refused)
        else:
            changed = sum(count.added + count.replaced for count in outcome.counts.values())
            messages.success(
                request, gettext("Sites whose figure changed: %(count)s") % {"count": f"{changed:,}"}
            )
            return redirect("negawatt:capacities", code)
    page = page_of(request, site_capacities(master, code, today()))
    context = {
        "contract": contract,
        "is_own": is_own,
        "form": form,
        "shown": shown_capacities(master, code),
        "page": page,
        "names": site_names(master, [row.supply_point for row in page], today()),
    }
    return render(request, "negawatt/capacities.html", context)
