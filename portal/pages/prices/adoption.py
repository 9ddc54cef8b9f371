"""Adopting calculated prices where none is published."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.pages.prices.defaults import latest_month
from portal.pages.prices.forms import AdoptionFilter, AdoptionForm, read_filters
from portal.queries.prices.adoption import shown_adoption
from portal.web.acting import posted_version
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.workflows.prices.adoption import adopt_calculated_prices
from pricing.queries.adoption import adoptable
from pricing.queries.gaps import slot_spans
from pricing.queries.summaries import mean
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.vocabulary import month_end


@allow(CLERK)
def adopt(request: Request) -> HttpResponse:
    areas, now = request.viewer.areas, timezone.now()
    sent = AdoptionForm(request.POST if request.method == "POST" else None, areas=areas)
    if sent.is_valid():
        data = sent.cleaned_data
        try:
            adopted = adopt_calculated_prices(
                **data, version=posted_version(request), actor=request.viewer.as_clerk, now=now
            )
        except Refused as refused:
            show_refusal(sent, refused)
        else:
            if adopted.slot_count:
                text = _("Calculated prices are now in use. Slots adopted: %(count)s.")
                messages.success(request, text % {"count": f"{adopted.slot_count:,}"})
            else:
                messages.info(request, _("These prices had just been adopted, so nothing changed."))
            return redirect(f"{reverse('prices:revisions')}?area={data['area']}&month={data['first']:%Y-%m}")

    area, month = latest_month(areas)
    defaults = {"area": area, "first": month, "last": month_end(month), "status": "preliminary"}
    filters, selected = read_filters(AdoptionFilter, request, areas, **defaults)
    proposed = adoptable(**selected, as_of=latest_number(), now=now)
    context = {
        **selected,
        "filters": filters,
        "errors": [error for errors in sent.errors.values() for error in errors],
        # Made afresh, so that it always stands for the figures shown above it.
        "form": AdoptionForm(initial=selected | {"reason": sent.data.get("reason")}, areas=areas),
        "proposed": proposed,
        "shown": shown_adoption(
            proposed, area=selected["area"], first=selected["first"], last=selected["last"]
        ),
        "days": [
            (day.date, slot_spans(day.slots), mean(day.prices[day.adopted]), day.prices[day.adopted].max())
            for day in proposed.days
        ],
    }
    return render(request, "prices/adopt.html", context)
