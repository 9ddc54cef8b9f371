"""Trying other parameters on a settled month."""

from datetime import date, timedelta

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from portal.access import visible
from portal.models import Job, JobState
from portal.pages.prices.defaults import latest_month, today
from portal.pages.prices.forms import TrialForm
from portal.queries.names import party_names
from portal.web.downloads import csv_download
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.prices.trials import TRIAL, queue_trial, trial_of
from pricing.parameters import C_YEN, DEFINITIONS
from pricing.queries.trials import PartyTrial
from settlement.calc.amounts import Amounts
from settlement.calc.money import SIDES
from settlement.problems import Refused
from settlement.vocabulary import StageName

SLOTS_SHOWN = 200


def _trials(request: Request) -> QuerySet[Job]:
    trials = visible(request.user, Job).filter(kind=TRIAL.name, areas__in=request.viewer.areas)
    return trials.select_related("user")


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
    page = page_of(request, _trials(request).defer("result", "error").order_by("-pk"))
    trials = [(job, date.fromisoformat(job.params["month"])) for job in page]
    return render(request, "prices/trials.html", {"form": form, "page": page, "trials": trials})


@allow(CLERK)
def trial_detail(request: Request, pk: int) -> HttpResponseBase:
    job = get_object_or_404(_trials(request), pk=pk)
    context: dict[str, object] = {
        "job": job,
        "month": date.fromisoformat(job.params["month"]),
        "stage": StageName(job.params["stage"]).label,
        "values": [(DEFINITIONS[name], value) for name, value in job.params["values"].items()],
    }
    if job.state == JobState.DONE:
        trial = trial_of(job)
        names = party_names(one.party for one in trial.parties)
        if request.GET.get("format") == "csv":
            heading = [f"{side}_yen_{which}" for which in ("settled", "tried") for side in SIDES]
            rows = [
                (
                    one.party,
                    names.get(one.party),
                    *(side.yen for side in (*one.settled, *one.tried)),
                    one.difference,
                )
                for one in trial.parties
            ]
            return csv_download(
                f"price-trial-{pk}.csv", [("party", "name", *heading, "difference_yen"), *rows]
            )
        totals = (
            Amounts.total(getattr(one, which) for one in trial.parties) for which in ("settled", "tried")
        )
        context |= {
            "trial": trial,
            "names": names,
            "page": page_of(request, trial.parties),
            "total": PartyTrial("", *totals),
            "moved": trial.moved[:SLOTS_SHOWN],
        }
    return render(request, "prices/trial.html", context)
