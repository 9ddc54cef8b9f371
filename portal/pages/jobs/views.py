from operator import itemgetter

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_htmx.http import HttpResponseClientRefresh

from portal.jobs.kinds import job_kinds, kind_of
from portal.models import JobState
from portal.queries.jobs.status import get_job, list_jobs
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of


def _kind_choices() -> list[tuple[str, str]]:
    kinds = sorted(((kind.name, gettext(kind.label)) for kind in job_kinds().values()), key=itemgetter(1))
    return [("", gettext("All")), *kinds]


class JobFilter(forms.Form):
    kind = forms.ChoiceField(label=_("Job"), choices=_kind_choices, required=False)
    state = forms.ChoiceField(label=_("State"), choices=[("", _("All")), *JobState.choices], required=False)


@allow(CLERK)
def job_list(request: Request) -> HttpResponse:
    filters = JobFilter(request.GET)
    filters.is_valid()
    page = page_of(request, list_jobs(request.user, **filters.cleaned_data).defer("result", "error"))
    labelled = [(job, kind_of(job).label) for job in page]
    return render(request, "jobs/list.html", {"page": page, "jobs": labelled, "filters": filters})


@allow(*EVERYONE)
def job_detail(request: Request, pk: int) -> HttpResponse:
    job = get_job(request.user, pk)
    results = [f"jobs/results/{job.kind}.html", "jobs/results/done.html"]
    return render(request, "jobs/detail.html", {"job": job, "label": kind_of(job).label, "results": results})


@allow(*EVERYONE)
def job_progress(request: Request, pk: int) -> HttpResponse:
    """Polled by `parts/job.html`. When the job ends, the page that shows it loads again."""
    job = get_job(request.user, pk)
    return HttpResponseClientRefresh() if job.is_finished else render(request, "parts/job.html", {"job": job})
