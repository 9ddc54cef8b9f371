"""Templates, the inputs in force, and a plan in OCCTO's XML."""

from collections.abc import Iterable
from datetime import date, timedelta

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from portal.catalogue import CATALOGUE
from portal.pages.files.common import language, wants_csv
from portal.pages.files.forms import DaysForm
from portal.pages.plans.common import sheet_or_404
from portal.queries.files.exports import EXPORTED, MODELS, rows_in_force
from portal.queries.files.occto import plan_message
from portal.queries.files.templates import template_rows
from portal.web.downloads import download
from portal.web.guards import CLERK, STAFF, Request, allow
from settlement.formats.layouts import PLANS
from settlement.formats.records import Layout
from settlement.formats.reports import exports
from settlement.problems import Refused
from settlement.vocabulary import JAPAN

SENDERS = (STAFF, CLERK)


def _layouts(request: Request) -> dict[str, Layout]:
    """The kinds that the user can send."""
    return {layout.name: layout for layout in (CATALOGUE.layouts if request.viewer.areas else [PLANS])}


def _days(request: Request) -> DaysForm:
    """Staff plan for tomorrow. A clerk enters what happened yesterday."""
    day = timezone.now().astimezone(JAPAN).date() + timedelta(days=-1 if request.viewer.areas else 1)
    return DaysForm(request.GET if "first" in request.GET else {"first": day, "last": day})


@allow(*SENDERS)
def index(request: Request) -> HttpResponse:
    layouts = _layouts(request).values()
    families = {
        gettext("Plans, readings and prices"): [k for k in layouts if k.slots and k.name in EXPORTED],
        gettext("Master data"): [k for k in layouts if k.name in MODELS],
        gettext("Inputs of the price calculation"): [k for k in layouts if k.name not in EXPORTED],
    }
    context = {"form": _days(request), "families": families, "exported": EXPORTED, "master": MODELS}
    return render(request, "files/downloads.html", context)


def _to_index(request: Request) -> HttpResponse:
    return redirect(f"{reverse('files:downloads')}?{request.GET.urlencode()}")


def _send(request: Request, name: str, layout: Layout, rows: Iterable[exports.Values]) -> HttpResponseBase:
    if wants_csv(request):
        return download(f"{name}.csv", exports.as_csv(layout, rows, language()))
    try:
        return download(f"{name}.xlsx", exports.as_workbook(layout, rows, language(), timezone.now()))
    except Refused as refused:
        messages.error(request, str(refused))
        return _to_index(request)


@allow(*SENDERS)
def template(request: Request, kind: str) -> HttpResponseBase:
    if (layout := _layouts(request).get(kind)) is None:
        raise Http404
    if not (form := _days(request)).is_valid():
        return _to_index(request)
    rows = template_rows(request.user, layout, form.cleaned_data["first"])
    return _send(request, f"{kind}-template", layout, rows)


@allow(*SENDERS)
def export(request: Request, kind: str) -> HttpResponseBase:
    if kind not in EXPORTED or (layout := _layouts(request).get(kind)) is None:
        raise Http404
    if not (form := _days(request)).is_valid():
        return _to_index(request)
    first, last = form.cleaned_data["first"], form.cleaned_data["last"]
    name = kind if kind in MODELS else f"{kind}-{first:%Y%m%d}-{last:%Y%m%d}"
    return _send(request, name, layout, rows_in_force(request.user, layout, first, last))


@allow(*SENDERS)
def plan_xml(request: Request, contract: str, day: date) -> HttpResponseBase:
    if (message := plan_message(sheet_or_404(request, contract, day))) is None:
        raise Http404
    if request.GET.get("format") == "zip":
        return download(message.file_name.removesuffix("xml") + "zip", message.zipped(timezone.now()))
    return download(message.file_name, message.xml(timezone.now()))
