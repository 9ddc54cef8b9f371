"""The checklist, its templates, and uploading from it."""

from datetime import date

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from portal.queries.first_run.checklist import Checklist, Step, checklist
from portal.queries.first_run.statements import has_statement
from portal.queries.first_run.templates import LAYOUTS, MAX_ROWS, template_for_missing
from portal.templatetags.first_run import WAY_BACK
from portal.web.files import download_or_404, file_options
from portal.web.forms import MonthForm
from portal.web.guards import CLERK, Request, allow
from portal.web.uploads import store_uploads
from portal.workflows.files.previews import queue_preview
from settlement.formats.records import Layout
from settlement.problems import Refused
from settlement.vocabulary import japan_date, month_end


def _chosen_month(request: Request) -> date | None:
    form = MonthForm(request.GET)
    return form.cleaned_data["month"] if form.is_valid() else None


def month_query(request: Request) -> str:
    """Returns what keeps the chosen month in an address. Without one, the month follows the data."""
    return f"?month={month:%Y-%m}" if (month := _chosen_month(request)) else ""


def checklist_url(request: Request) -> str:
    return reverse("first-run:checklist") + month_query(request)


def checklist_for(request: Request) -> Checklist:
    return checklist(request.viewer, japan_date(timezone.now()), _chosen_month(request))


def _templates(step: Step) -> list[Layout]:
    return [LAYOUTS[kind] for kind in dict.fromkeys(lack.kind for lack in step.lacks)]


@allow(CLERK)
def checklist_page(request: Request) -> HttpResponse:
    found = checklist_for(request)
    form = MonthForm(request.GET if request.GET.get("month") else None, initial={"month": found.month})
    context = {
        "checklist": found,
        "steps": [(step, _templates(step)) for step in found.steps],
        "max_rows": MAX_ROWS,
        "is_too_large": sum(found.points.values()) * month_end(found.month).day > MAX_ROWS,
        "form": form,
        "query": month_query(request),
        "is_over": has_statement(request.viewer),
    }
    return render(request, "first_run/checklist.html", context)


@allow(CLERK)
def template(request: Request, kind: str) -> HttpResponseBase:
    options = file_options(request.GET.get("format"))
    return download_or_404(template_for_missing(request.user, checklist_for(request), kind, options))


@require_POST
@allow(CLERK)
def upload(request: Request) -> HttpResponse:
    try:
        files = store_uploads(request.FILES.getlist("files"))
        job = queue_preview(files, actor=request.viewer.as_clerk, now=timezone.now())
    except Refused as refused:
        messages.error(request, str(refused))
        return redirect(checklist_url(request))
    request.session[WAY_BACK] = checklist_url(request)
    return redirect("files:preview", job.pk)
