"""Both of the TSO's notices beside a contract's plan, and the button that takes the latest up."""

from datetime import date
from functools import partial

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.pages.plans.drafts import to_preview
from portal.queries.fit.lines import FitLine, plant_lines, total_line
from portal.queries.fit.uptake import uptake_of
from portal.templatetags.figures import number, signed, slot_time
from portal.web.acting import posted_version
from portal.web.charts import Chart, line, slot_chart
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.web.plan_days import plan_day_or_404
from portal.workflows.fit.filling import take_fit_figures
from settlement.calc.arrays import SLOTS
from settlement.vocabulary import FitNotice

HALF = SLOTS // 2


def _cells(shown: FitLine, slots: slice) -> dict[str, str]:
    """Returns the sums over some slots as ready strings."""
    first, second, latest, planned = (
        None if kwh is None else int(kwh[slots].sum())
        for kwh in (shown.first, shown.second, shown.latest, shown.planned)
    )
    return {
        "first": number(first),
        "second": number(second),
        "planned": number(planned),
        "difference": signed((planned or 0) - (latest or 0)),
        "style": "num marked" if shown.faulty[slots].any() else "num",
    }


def _chart(shown: FitLine) -> Chart:
    notices = zip(FitNotice.labels, (shown.first, shown.second), strict=True)
    traces = [line(gettext("Submitted plan"), shown.planned.tolist())]
    traces += [line(label, kwh.tolist()) for label, kwh in notices if kwh is not None]
    return slot_chart(gettext("The TSO's figures and the submitted plan, slot by slot"), traces)


@allow(STAFF, CLERK)
def day_page(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day)
    uptake = uptake_of(plan_day)
    context: dict[str, object] = {"plan_day": plan_day, "tab": "fit", "uptake": uptake}
    if uptake and uptake.figures:
        plants, shown = plant_lines(uptake, plan_day.roster), total_line(uptake)
        if key := request.GET.get("show"):
            if (chosen := next((p for p in plants if f"{p.group}:{p.plant}" == key), None)) is None:
                raise Http404
            shown = chosen
        slots = [_cells(shown, slice(at, at + 1)) | {"time": slot_time(at + 1)} for at in range(SLOTS)]
        page = page_of(request, sorted(plants, key=lambda plant: not plant.faulty.any()))
        context |= {
            "page": page,
            "plants": [(plant, _cells(plant, slice(SLOTS))) for plant in page],
            "shown": shown,
            "figure": _chart(shown),
            "halves": [slots[:HALF], slots[HALF:]],
        }
    return render(request, "fit/day.html", context)


@require_POST
@allow(STAFF)
def take(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    return to_preview(request, plan_day, partial(take_fit_figures, plan_day, version=posted_version(request)))
