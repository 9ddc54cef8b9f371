"""Allocations that changed through another buyer's mismatch, and the request to be told whose."""

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.access import Viewer, visible
from portal.models import Inquiry
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.queries.names import party_names
from portal.web import charts
from portal.web.forms import MonthField
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of, sort
from portal.workflows.desk.knock_ons import answer_inquiry, ask_who, causes_of
from settlement.formats.storage.blocks import unpack
from settlement.models import KnockOn, PlantLink
from settlement.problems import Refused
from settlement.vocabulary import month_end

SORTS = {"date": "date", "plant": "plant", "gained": "gained_kwh", "lost": "lost_kwh"}


class Filters(forms.Form):
    month = MonthField(label=_("Month"), required=False)
    plant = forms.CharField(label=_("Plant"), required=False, max_length=100)
    asked = forms.BooleanField(label=_("Only those asked about"), required=False)


def unanswered(viewer: Viewer) -> int:
    if not viewer.areas:
        return 0
    return visible(viewer.user, Inquiry).filter(answered_at=None, knock_on__area__in=viewer.areas).count()


@allow(STAFF, CLERK)
def knock_ons(request: Request) -> HttpResponse:
    filters, inquiries = Filters(request.GET), Inquiry.objects.filter(knock_on=OuterRef("pk"))
    rows = visible(request.user, KnockOn).defer("block", "causes")
    rows = rows.annotate(was_asked=Exists(inquiries), is_pending=Exists(inquiries.filter(answered_at=None)))
    filters.is_valid()
    rows = rows.filter(was_asked=True) if filters.cleaned_data.get("asked") else rows.filter(ended_at=None)
    if month := filters.cleaned_data.get("month"):
        rows = rows.filter(date__range=(month, month_end(month)))
    if plant := filters.cleaned_data.get("plant"):
        rows = rows.filter(plant__iexact=plant)
    ordered, sorted_by = sort(request, rows, SORTS, "-date")
    page = page_of(request, ordered)
    requests = visible(request.user, Inquiry).filter(
        answered_at=None, knock_on__area__in=request.viewer.areas
    )
    waiting = list(requests.select_related("knock_on").order_by("pk"))
    context = {
        "filters": filters,
        "page": page,
        "sorted_by": sorted_by,
        "waiting": waiting,
        "names": party_names([*(row.party for row in page), *(one.knock_on.party for one in waiting)]),
    }
    return render(request, "desk/knock_ons.html", context)


@allow(STAFF, CLERK)
def knock_on(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible(request.user, KnockOn), pk=pk)
    before, after = unpack(found.block).values.tolist()
    traces = [
        charts.line(gettext("Before the other's correction"), before),
        charts.line(gettext("After correction"), after),
    ]
    inquiries = list(found.inquiries.select_related("asked_by", "answered_by").order_by("pk"))
    links = PlantLink.in_force().filter(plant=found.plant, group=found.group)
    context = {
        "k": found,
        "plant_name": links.values_list("name", flat=True).first() or "",
        "name": party_names([found.party]).get(found.party, ""),
        "figure": charts.slot_chart(gettext("The allocation before and after, slot by slot"), traces),
        "slots": [
            (slot, old, new, new - old)
            for slot, (old, new) in enumerate(zip(before, after, strict=True), start=1)
            if old != new
        ],
        "causes": causes_of(found, request.viewer),
        "inquiries": inquiries,
        "is_clerk": found.area in request.viewer.areas,
        "can_ask": found.party in request.viewer.staff_of
        and not found.ended_at
        and all(inquiry.answered_at for inquiry in inquiries),
        "longest_text": MAX_TEXT_LENGTH,
    }
    return render(request, "desk/knock_on.html", context)


@require_POST
@allow(STAFF)
def ask(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible(request.user, KnockOn), pk=pk)
    try:
        ask_who(found, request.POST.get("text", ""), viewer=request.viewer, now=timezone.now())
        messages.success(request, gettext("Your request is with the TSO's clerks."))
    except Refused as refused:
        messages.error(request, str(refused))
    return redirect("desk:knock-on", pk)


@require_POST
@allow(CLERK)
def answer(request: Request, pk: int) -> HttpResponse:
    inquiry = get_object_or_404(visible(request.user, Inquiry), pk=pk)
    text, disclose = request.POST.get("text", ""), "disclose" in request.POST
    try:
        answer_inquiry(inquiry, text, disclose=disclose, viewer=request.viewer, now=timezone.now())
        messages.success(request, gettext("Your answer has been sent and recorded."))
    except Refused as refused:
        messages.error(request, str(refused))
    return redirect("desk:knock-on", inquiry.knock_on_id)
