"""The monthly report of an area's imbalance."""

from datetime import date
from typing import Any, cast

from django import forms
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import BilledMonth
from billing.queries.report import latest_report_month, month_report, report_table
from portal.queries.exposure.positions import settled_areas
from portal.web.downloads import csv_download
from portal.web.forms import MonthForm, area_choices
from portal.web.guards import CLERK, Request, allow
from settlement.vocabulary import StageName


class ReportForm(MonthForm):
    area = forms.ChoiceField(label=_("Area"))
    field_order = ("area", "month")


@allow(CLERK)
def report_page(request: Request) -> HttpResponse:
    today, areas = timezone.localdate(), request.viewer.areas
    billed = BilledMonth.objects.filter(area__in=areas).order_by("month", "pk").values_list("area", flat=True)
    usual = billed.last() or next((area for area in settled_areas() if area in areas), min(areas))
    area = request.GET.get("area") or usual
    if area not in areas:
        raise Http404
    form = ReportForm({"area": area, "month": request.GET.get("month") or latest_report_month(area, today)})
    cast(forms.ChoiceField, form.fields["area"]).choices = area_choices(areas)
    context: dict[str, Any] = {"filters": form, "stage_names": dict(StageName.choices)}
    if form.is_valid():
        context["report"] = month_report(area, form.cleaned_data["month"], today)
    return render(request, "ledger/report.html", context)


@allow(CLERK)
def report_csv(request: Request, area: str, month: date) -> HttpResponseBase:
    if area not in request.viewer.areas:
        raise Http404
    report = month_report(area, month, timezone.localdate())
    return csv_download(f"imbalance-{area}-{month:%Y-%m}.csv", report_table(report))
