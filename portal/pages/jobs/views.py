from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _
from django_htmx.http import HttpResponseClientRefresh

from portal.access import visible
from portal.jobs.kinds import kind_of
from portal.models import Job, JobState
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of


class JobFilter(forms.Form):
    state = forms.ChoiceField(label=_("State"), choices=[("", _("All")), *JobState.choices], required=False)


@allow(CLERK)
def job_list(request: Request) -> HttpResponse:
    jobs = visible(request.user, Job).select_related("user").defer("params", "result", "error")
    filters = JobFilter(request.GET)
    if filters.is_valid() and (state := filters.cleaned_data["state"]):
        jobs = jobs.filter(state=state)
    page = page_of(request, jobs.order_by("-pk"))
    labelled = [(job, kind_of(job).label) for job in page]
    return render(request, "jobs/list.html", {"page": page, "jobs": labelled, "filters": filters})


@allow(*EVERYONE)
def job_detail(request: Request, pk: int) -> HttpResponse:
    job = get_object_or_404(visible(request.user, Job), pk=pk)
    results = [f"jobs/results/{job.kind}.html", "jobs/results/done.html"]
    return render(request, "jobs/detail.html", {"job": job, "label": kind_of(job).label, "results": results})


@allow(*EVERYONE)
def job_progress(request: Request, pk: int) -> HttpResponse:
    """Polled by `parts/job.html`. When the job ends, the page that shows it loads again."""
    job = get_object_or_404(visible(request.user, Job), pk=pk)
    return HttpResponseClientRefresh() if job.is_finished else render(request, "parts/job.html", {"job": job})
