from operator import itemgetter

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from portal.jobs.kinds import job_kinds, label_of
from portal.models import Job, JobState
from portal.queries.jobs.status import can_retry, get_job, list_jobs
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import open_page_of
from portal.workflows.jobs.retrying import retry_job
from settlement.problems import Refused


def _kind_choices() -> list[tuple[str, str]]:
    kinds = sorted(((kind.name, gettext(kind.label)) for kind in job_kinds().values()), key=itemgetter(1))
    if settings.IS_PARTICIPANT:  # Many kinds never occur there.
        occurred = set(Job.objects.values_list("kind", flat=True).distinct())
        kinds = [kind for kind in kinds if kind[0] in occurred]
    return [("", gettext("All")), *kinds]


class JobFilter(forms.Form):
    kind = forms.ChoiceField(label=_("Job"), choices=_kind_choices, required=False)
    state = forms.ChoiceField(label=_("State"), choices=[("", _("All")), *JobState.choices], required=False)


@allow(CLERK)
def job_list(request: Request) -> HttpResponse:
    filters = JobFilter(request.GET)
    filters.is_valid()
    page = open_page_of(request, list_jobs(request.user, **filters.cleaned_data).defer("result", "error"))
    labelled = [(job, label_of(job)) for job in page]
    return render(request, "jobs/list.html", {"page": page, "jobs": labelled, "filters": filters})


@allow(*EVERYONE)
def job_detail(request: Request, pk: int) -> HttpResponse:
    job = get_job(request.user, pk)
    is_known = job.kind in job_kinds()
    context = {
        "job": job,
        "label": label_of(job),
        "is_known": is_known,
        "can_retry": can_retry(job, request.viewer.areas),
        "results": [f"jobs/results/{job.kind}.html"] * is_known + ["jobs/results/done.html"],
    }
    return render(request, "jobs/detail.html", context)


@require_POST
@allow(CLERK)
def job_retry(request: Request, pk: int) -> HttpResponse:
    try:
        retry_job(get_job(request.user, pk), actor=request.viewer.as_clerk, now=timezone.now())
    except Refused as refused:
        messages.error(request, str(refused))
    return redirect("jobs:detail", pk)


@allow(*EVERYONE)
def job_progress(request: Request, pk: int) -> HttpResponse:
    """Polled by `parts/job.html`. When the job ends, the page that shows it loads again."""
    job = get_job(request.user, pk)
    return HttpResponseClientRefresh() if job.is_finished else render(request, "parts/job.html", {"job": job})
