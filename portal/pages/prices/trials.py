"""Trying other parameters on a settled month."""

from datetime import date, timedelta

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from portal.pages.prices.defaults import latest_month, today
from portal.pages.prices.forms import TrialForm
from portal.queries.names import party_names
from portal.queries.prices.trials import trial_file, trial_of, visible_trials
from portal.web.downloads import csv_download
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.prices.trials import queue_trial
from pricing.parameters import C_YEN, DEFINITIONS
from pricing.queries.trials import PartyTrial
from settlement.calc.amounts import Amounts
from settlement.problems import Refused
from settlement.vocabulary import StageName

SLOTS_SHOWN = 200


@allow(CLERK)
def trial_list(request: Request) -> HttpResponse:
    areas, last_month = request.viewer.areas, today().replace(day=1) - timedelta(days=1)
    initial = {"area": latest_month(areas)[0], "month": last_month, "parameter0": C_YEN.name}
    form = TrialForm(request.POST if request.method == "POST" else None, initial=initial, areas=areas)
    if form.is_valid():
        area, month = form.cleaned_data["area"], form.cleaned_data["month"]
        try:
            job = queue_trial(
                area=area, month=month, values=form.values, actor=request.viewer.as_clerk, now=timezone.now()
            )
        except Refused as refused:
            show_refusal(form, refused)
        else:
            return redirect("prices:trial", job.pk)
    page = page_of(request, visible_trials(request.viewer).defer("result", "error"))
    trials = [(job, date.fromisoformat(job.params["month"])) for job in page]
    return render(request, "prices/trials.html", {"form": form, "page": page, "trials": trials})


@allow(CLERK)
def trial_detail(request: Request, pk: int) -> HttpResponseBase:
    job = get_object_or_404(visible_trials(request.viewer), pk=pk)
    context: dict[str, object] = {
        "job": job,
        "month": date.fromisoformat(job.params["month"]),
        "stage": StageName(job.params["stage"]).label,
        "values": [(DEFINITIONS[name], value) for name, value in job.params["values"].items()],
    }
    if trial := trial_of(job):
        if request.GET.get("format") == "csv":
            return csv_download(f"price-trial-{pk}.csv", trial_file(trial))
        totals = (
            Amounts.total(getattr(one, which) for one in trial.parties) for which in ("settled", "tried")
        )
        context |= {
            "trial": trial,
            "names": party_names(one.party for one in trial.parties),
            "page": page_of(request, trial.parties),
            "total": PartyTrial("", *totals),
            "moved": trial.moved[:SLOTS_SHOWN],
        }
    return render(request, "prices/trial.html", context)
