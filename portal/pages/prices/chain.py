"""From the nine areas' volumes to α, and from the preliminary price to the final one."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from urllib.parse import urlencode

import numpy as np
from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.pages.prices import labels
from portal.pages.prices.defaults import latest_month
from portal.pages.prices.forms import MonthFilter, SideFilter, read_filters
from portal.queries.prices.chain import MonthChain, latest_settled_month, shown_sum
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, Request, allow
from portal.workflows.prices.adoption import MAX_REASON_LENGTH
from portal.workflows.prices.chain import queue_gap, use_system_sum
from pricing.calc.price_gap import VOLUME_PARTS, MeanGap, Part
from pricing.queries.gaps import day_list
from pricing.queries.price_gap import AreaChain, GapDay, chain_file, mean_of
from pricing.queries.summaries import mean
from pricing.queries.system_sums import StageSum, sums_used
from settlement.calc.arrays import SLOTS
from settlement.calc.money import SIDES
from settlement.formats.layouts import EXCHANGE_AREAS
from settlement.models import Change
from settlement.vocabulary import StageName

PARTS = {
    Part.PRELIMINARY_REMAINDER: _("Remainder in the preliminary price"),
    Part.READINGS: _("Meter readings"),
    Part.INSTRUCTIONS: _("Instructions"),
    Part.PLANS: _("Mismatched plans"),
    Part.MASTER: _("Master data"),
    Part.BETA: "β",
    Part.FINAL_REMAINDER: _("Remainder in the final price"),
}
EXPLANATIONS = {
    Part.PRELIMINARY_REMAINDER: _("The price that the earlier sum gives, less the preliminary price."),
    Part.READINGS: _("Estimated and filled readings gave way to later ones."),
    Part.INSTRUCTIONS: _("Energy that a TSO ordered stopped counting as imbalance."),
    Part.PLANS: _("Trades were matched, and each plan was set to what its trades add up to."),
    Part.MASTER: _("Contracts, points or loss rates were revised."),
    Part.BETA: _("It is 0 in preliminary prices."),
    Part.FINAL_REMAINDER: _("The final price, less the price that the corrected report's sum gives."),
}
CHANGES_SHOWN = 20


class UseForm(MonthFilter):
    stage = forms.ChoiceField(label=_("Report"), choices=StageName.choices)
    reason = forms.CharField(label=_("Reason"), max_length=MAX_REASON_LENGTH)


def _stage_card(found: StageSum, chain: AreaChain, area: str, side: str) -> dict[str, Any]:
    days = [day for day in chain.stages if day.stage == found.stage]
    own = [day.area_kwh for day in days if day.area_kwh is not None]
    period = {"first": min(found.days, default=""), "last": max(found.days, default="")}
    return {
        "sum": found,
        "adoption": urlencode({"area": area, **period, "status": found.status}),
        "label": StageName(found.stage).label,
        "status": labels.STATUSES[found.status],
        "shown": shown_sum(found),
        "system_kwh": int(np.sum([day.system_kwh for day in days])),
        "area_kwh": int(np.sum(own)) if own else None,
        "price": mean(np.array([day.prices[SIDES.index(side)] for day in days], dtype=np.int64)),
        "is_in_use": found.days_in_use == found.days,
        "replaced": day_list(found.days_replaced),
        "overruled": day_list(day.date for day in days if day.is_overruled),
        "contradicted": day_list(day.date for day in days if day.is_contradicted),
        "estimated": day_list(found.estimated_days) if found.status == "final" else "",
    }


def _part_rows(days: Sequence[GapDay], side: str, month: MeanGap) -> list[dict[str, Any]]:
    kwh = {
        part: sum(int(day.parts_kwh[part][day.is_priced(side)].sum()) for day in days)
        for part in VOLUME_PARTS
    }
    return [
        {"label": PARTS[part], "help": EXPLANATIONS[part], "sen": sen, "kwh": kwh.get(part)}
        for part, sen in month.parts.items()
    ]


def _gap_context(chain: AreaChain, side: str, chosen_day: str) -> dict[str, Any]:
    if not (month := mean_of(chain.gaps, side)):
        return {}
    day = next((day for day in chain.gaps if day.date.isoformat() == chosen_day), None)
    return {
        "mean": month,
        "parts": _part_rows(chain.gaps, side, month),
        "part_labels": PARTS.values(),
        "days": [(day.date, StageName(day.first_stage).label, mean_of([day], side)) for day in chain.gaps],
        "day": day and day.date,
        "slots": day and [(slot + 1, day.slot(side, slot)) for slot in range(SLOTS)],
    }


@allow(CLERK)
def chain_page(request: Request) -> HttpResponseBase:
    areas = request.viewer.areas
    area, month = latest_month(areas)
    area = asked if (asked := request.GET.get("area", "")) in areas else area
    defaults = {"area": area, "month": latest_settled_month(area) or month, "side": SIDES[0]}
    filters, selected = read_filters(SideFilter, request, areas, **defaults)
    area, month, side = selected["area"], selected["month"], selected["side"]
    found = MonthChain(month)
    chain = found.of_area(area)
    if request.GET.get("format") == "csv":
        return csv_download(*chain_file(area, month, chain, request.GET.get("table", "")))
    context = {
        **selected,
        **_gap_context(chain, side, request.GET.get("day", "")),
        "filters": filters,
        "found": found,
        "chain": chain,
        "job": found.job,
        "stages": [_stage_card(one, chain, area, side) for one in found.sums.values()],
        "sources": [
            (code, [one.areas[position] for one in found.sums.values()])
            for position, code in enumerate(EXCHANGE_AREAS)
        ],
        "changes": (sums_used(month) & visible(request.user, Change))[:CHANGES_SHOWN],
        "reason_length": MAX_REASON_LENGTH,
    }
    return render(request, "prices/chain.html", context)


def _back_to(form: forms.Form) -> HttpResponse:
    area: str | None = form.cleaned_data.get("area")
    month: date | None = form.cleaned_data.get("month")
    return redirect(reverse("prices:chain") + (f"?area={area}&month={month:%Y-%m}" if area and month else ""))


@require_POST
@allow(CLERK)
def use_sum(request: Request) -> HttpResponse:
    form = UseForm(request.POST, areas=request.viewer.areas)
    with attempt(request, gettext("The sum is now the system imbalance. No price in use has changed.")):
        data = cleaned(form)
        use_system_sum(
            month=data["month"],
            stage=data["stage"],
            reason=data["reason"],
            version=posted_version(request),
            actor=request.viewer.as_clerk,
            now=timezone.now(),
        )
    return _back_to(form)


@require_POST
@allow(CLERK)
def explain(request: Request) -> HttpResponse:
    form = MonthFilter(request.POST, areas=request.viewer.areas)
    with attempt(request):
        queue_gap(cleaned(form)["month"], actor=request.viewer.as_clerk, now=timezone.now())
    return _back_to(form)
