"""Allocations that changed through another buyer's mismatch, and the request to be told whose."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.models import Inquiry
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.queries.desk.filters import KnockOnFilterSet
from portal.queries.desk.knock_ons import (
    awaiting_answer,
    inquiry_record,
    knock_on_detail,
    knock_on_records,
    shown_knock_on,
    visible_inquiries,
    with_inquiry_state,
)
from portal.web import charts
from portal.web.acting import attempt, posted_version
from portal.web.filters import filter_context
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.desk.knock_ons import answer_inquiry, ask_who
from settlement.models import KnockOn


@allow(STAFF, CLERK)
def knock_ons(request: Request) -> HttpResponse:
    filterset = KnockOnFilterSet(request.GET, request.viewer)
    page = page_of(request, with_inquiry_state(filterset.qs))
    controls = ["month", "contract", "plant", "asked"] + ["area"] * (len(request.viewer.areas) > 1)
    context = {
        **filter_context(filterset, controls),
        "page": page,
        "knock_ons": knock_on_records(page),
        "waiting": awaiting_answer(request.viewer),
    }
    return render(request, "desk/knock_ons.html", context)


@allow(STAFF, CLERK)
def knock_on(request: Request, pk: int) -> HttpResponse:
    viewer = request.viewer
    if (detail := knock_on_detail(pk, viewer)) is None:
        raise Http404
    record, before, after = detail.knock_on, detail.before_kwh, detail.after_kwh
    traces = [
        charts.line(gettext("Before the other's correction"), before),
        charts.line(gettext("After correction"), after),
    ]
    inquiries = visible_inquiries(viewer).filter(knock_on=pk).order_by("pk")
    context = {
        "k": record,
        "shown": shown_knock_on(record),
        "plant_name": detail.plant_name,
        "figure": charts.slot_chart(gettext("The allocation before and after, slot by slot"), traces),
        "slots": [
            (slot, old, new, new - old)
            for slot, (old, new) in enumerate(zip(before, after, strict=True), start=1)
            if old != new
        ],
        "causes": detail.causes,
        "inquiries": [inquiry_record(inquiry, viewer) for inquiry in inquiries],
        "can_answer": record.area in viewer.areas,
        "can_ask": record.party in viewer.staff_of and not record.ended_at and not record.awaits_answer,
        "max_text_length": MAX_TEXT_LENGTH,
    }
    return render(request, "desk/knock_on.html", context)


@require_POST
@allow(STAFF)
def ask(request: Request, pk: int) -> HttpResponse:
    row = get_object_or_404(visible(request.user, KnockOn), pk=pk)
    text, version = request.POST.get("text", ""), posted_version(request)
    with attempt(request):
        if ask_who(row, text, viewer=request.viewer, now=timezone.now(), version=version).is_new:
            messages.success(request, gettext("Your request is with the TSO's clerks."))
        else:
            messages.error(
                request, gettext("An earlier request awaits its answer, so this one was not sent.")
            )
    return redirect("desk:knock-on", pk)


@require_POST
@allow(CLERK)
def answer(request: Request, pk: int) -> HttpResponse:
    inquiry = get_object_or_404(visible(request.user, Inquiry), pk=pk)
    text, disclose = request.POST.get("text", ""), "disclose" in request.POST
    version = posted_version(request)
    with attempt(request, gettext("Your answer has been sent and recorded.")):
        answer_inquiry(
            inquiry, text, disclose=disclose, viewer=request.viewer, now=timezone.now(), version=version
        )
    return redirect("desk:knock-on", inquiry.knock_on_id)
