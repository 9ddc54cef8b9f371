"""The evidence behind a calculated baseline, and the baseline test."""

from typing import Any

import numpy as np
from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from negawatt.calc.history import DayUse
from negawatt.models import Event
from negawatt.queries.baselines import GroupBaseline, baseline_test, group_baseline, reference_method
from negawatt.queries.groups import first_day_with_sites
from negawatt.vocabulary import CALCULATED
from portal.access import visible
from portal.pages.negawatt.applying import explained
from portal.pages.negawatt.charts import evidence_chart
from portal.pages.negawatt.dates import today
from portal.pages.negawatt.fields import CodeField, DayFilter, HoursForm
from portal.queries.negawatt.groups import ReadableGroup, get_group, site_names
from portal.templatetags.figures import day as day_text
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from settlement.calc.arrays import MISSING
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

EVENING = {"start": 34, "stop": 38}
DAY_USES = {
    DayUse.USED: _("Used"),
    DayUse.FILLED_UP: _("A suppression day, used because other days are too few"),
    DayUse.OTHER_KIND: _("Another kind of day"),
    DayUse.NO_READINGS: _("Readings are missing"),
    DayUse.SUPPRESSED: _("An earlier suppression day"),
    DayUse.LOW_USE: _("Unusually low use in the event's hours"),
    DayUse.DROPPED: _("The candidate with the lowest use"),
    DayUse.LESS_SIMILAR: _("Less like the day itself"),
}


class EvidenceForm(HoursForm):
    method = forms.ChoiceField(label=_("Baseline method"), choices=[(m.value, m.label) for m in CALCULATED])
    site = CodeField(required=False, widget=forms.HiddenInput)


def _group_and_values(request: Request, code: str) -> tuple[ReadableGroup, dict[str, Any]]:
    """Returns the group, and the form's values: those asked for, or else its latest event's up to today."""
    latest = visible(request.user, Event).filter(group=code, date__lte=today()).order_by("-date").first()
    values: dict[str, Any] = {"day": first_day_with_sites(Master(latest_number()), code, today()), **EVENING}
    if latest:
        values = {"day": latest.date, "start": latest.first_slot, "stop": latest.last_slot + 1}
    values |= request.GET.dict()
    asked = DayFilter(values)
    readable = get_group(request.user, code, asked.cleaned_data["day"] if asked.is_valid() else today())
    return readable, {"method": reference_method(readable.group)} | values


@allow(STAFF, CLERK)
def evidence(request: Request, code: str) -> HttpResponse:
    (master, contract, is_own, group), values = _group_and_values(request, code)
    form = EvidenceForm(values)
    context: dict[str, Any] = {"contract": contract, "group": group, "is_own": is_own, "filters": form}
    if form.is_valid():
        day, method = form.cleaned_data["day"], form.cleaned_data["method"]
        context["may_plan"] = is_own and day >= today()
        try:
            baseline = group_baseline(master, group, day, method=method, event=form.slots)
            context |= _site_evidence(baseline, form.cleaned_data["site"], form.slots)
            page = page_of(request, baseline.sites)
            context |= {"page": page, "site_names": site_names(master, [*page, context["site"]], day)}
            during = slice(form.slots.start, form.slots.stop)
            context["site_kwh"] = dict(zip(baseline.sites, baseline.kwh[:, during].sum(axis=1), strict=True))
            context["group_kwh"] = baseline.kwh[:, during].sum()
        except Refused as refused:
            context["causes"] = [explained(problem) for problem in refused.problems]
    return render(request, "negawatt/baseline.html", context)


def _site_evidence(baseline: GroupBaseline, site: str, event: range) -> dict[str, Any]:
    calculated, readings = baseline.calculated, baseline.history.readings
    row = baseline.sites.index(site) if site in baseline.sites else 0
    days, used = [], {}
    for before in np.flatnonzero(calculated.days[:, row]).tolist():
        use, day = DayUse(calculated.days[before, row]), baseline.source.date_of(before)
        is_used = use in (DayUse.USED, DayUse.FILLED_UP)
        wh = None if use in (DayUse.OTHER_KIND, DayUse.NO_READINGS) else readings(before)[row, event].sum()
        days.append({"date": day, "is_used": is_used, "why": DAY_USES[use], "wh": wh})
        if is_used:
            used[day_text(day)] = readings(before)[row]
    wh, actual = None if calculated.lack[row] else calculated.wh[row], readings(0)[row]
    slots = []
    if wh is not None:
        kwh = None if baseline.problems else baseline.kwh[row]
        for slot in (*calculated.window, *event):
            measured = readings(int(slot < 0))[row, slot]
            in_plan = kwh[slot] if kwh is not None and slot in event else None
            slots.append(
                (
                    slot % len(wh) + 1,
                    slot in event,
                    None if measured == MISSING else measured,
                    wh[slot],
                    in_plan,
                )
            )
    return {
        "site": baseline.sites[row],
        "days": days,
        "slots": slots,
        "has_baseline": wh is not None,
        "adjustment_wh": calculated.adjustment_wh[row]
        if wh is not None and calculated.window and days
        else None,
        "has_window": bool(calculated.window),
        "figure": evidence_chart(
            used=used, baseline_wh=wh, actual_wh=actual, event=event, window=calculated.window
        ),
    }


@allow(STAFF, CLERK)
def method_test(request: Request, code: str) -> HttpResponse:
    (master, contract, is_own, group), values = _group_and_values(request, code)
    form = HoursForm(values)
    context: dict[str, Any] = {"contract": contract, "group": group, "is_own": is_own, "filters": form}
    if form.is_valid():
        try:
            test = baseline_test(master, group, form.cleaned_data["day"], event=form.slots)
        except Refused as refused:
            context["causes"] = [explained(problem) for problem in refused.problems]
        else:
            page, limit = page_of(request, list(enumerate(test.sites))), test.limit_percent
            rows = [("", [test.group_errors[method] for method in CALCULATED])]
            rows += [(site, [test.site_errors[method][row] for method in CALCULATED]) for row, site in page]
            judged = [(site, [(error, error.is_within(limit)) for error in errors]) for site, errors in rows]
            context |= {"test": test, "methods": CALCULATED, "page": page, "rows": judged}
            context["site_names"] = site_names(
                master, [site for _row, site in page], form.cleaned_data["day"]
            )
    return render(request, "negawatt/test.html", context)
