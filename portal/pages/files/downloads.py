"""Templates, the inputs in force, and a plan in OCCTO's XML."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from portal.pages.files.forms import DaysForm
from portal.queries.files.downloads import FileOptions, NamedFile, export_file, layouts_for, template_file
from portal.queries.files.exports import EXPORTED, MODELS
from portal.queries.plans.versions import occto_file
from portal.web.files import download_or_404, file_options
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.plan_days import plan_day_or_404
from settlement.problems import Refused
from settlement.vocabulary import japan_date

SENDERS = (STAFF, CLERK)


def _days_form(request: Request) -> DaysForm:
    """Returns the chosen days: at first tomorrow for staff, who plan, and yesterday for a clerk."""
    day = japan_date(timezone.now()) + timedelta(days=-1 if request.viewer.areas else 1)
    return DaysForm(request.GET if "first" in request.GET else {"first": day, "last": day})


@allow(*SENDERS)
def index(request: Request) -> HttpResponse:
    layouts = layouts_for(request.user).values()
    families = {
        gettext("Plans, readings and prices"): [k for k in layouts if k.slots and k.name in EXPORTED],
        gettext("Master data"): [k for k in layouts if k.name in MODELS],
        gettext("Inputs of the price calculation"): [k for k in layouts if k.name not in EXPORTED],
    }
    context = {"form": _days_form(request), "families": families, "exported": EXPORTED, "master": MODELS}
    return render(request, "files/downloads.html", context)


def _download(
    request: Request, build: Callable[[date, date, FileOptions], NamedFile | None]
) -> HttpResponseBase:
    """Sends the file for the chosen days, or goes back to the list with the reason why not."""
    if (form := _days_form(request)).is_valid():
        first, last = form.cleaned_data["first"], form.cleaned_data["last"]
        try:
            return download_or_404(build(first, last or first, file_options(request.GET.get("format"))))
        except Refused as refused:
            messages.error(request, str(refused))
    return redirect(f"{reverse('files:downloads')}?{request.GET.urlencode()}")


@allow(*SENDERS)
def template(request: Request, kind: str) -> HttpResponseBase:
    return _download(request, lambda first, _, options: template_file(request.user, kind, first, options))


@allow(*SENDERS)
def export(request: Request, kind: str) -> HttpResponseBase:
    return _download(request, partial(export_file, request.user, kind))


@allow(*SENDERS)
def plan_xml(request: Request, contract: str, day: date) -> HttpResponseBase:
    plan_day = plan_day_or_404(request, contract, day)
    return download_or_404(occto_file(plan_day, zipped=request.GET.get("format") == "zip"))
