"""The last look before submitting. Drafts and uploaded files lead to the same page."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any
from uuid import uuid4

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.models.drafts import Draft, PlanUpload
from portal.pages.plans.common import preview_url
from portal.pages.plans.findings import Report, partner_holders
from portal.pages.plans.fixes import tell_skipped
from portal.queries.plans.sheets import plan_day
from portal.web.arrival import received_at
from portal.web.guards import STAFF, Request, allow
from portal.workflows.plans.drafts import draft_many
from portal.workflows.plans.submitting import (
    Preview,
    preview_files,
    preview_plans,
    submit_drafts,
    submit_files,
)
from settlement.file_store import StoredFile, store
from settlement.outcomes import Outcome
from settlement.problems import Problem, Refused
from settlement.queries.deadlines import LATE, next_deadline, window_of
from settlement.queries.plan_history import histories_of, latest


class SubmitForm(forms.Form):
    seen = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=2**62)
    request_key = forms.SlugField(widget=forms.HiddenInput, max_length=40)


def _submit(request: Request, submit: Callable[..., Outcome], now: datetime) -> HttpResponse | list[Problem]:
    form = SubmitForm(request.POST)
    if not form.is_valid():
        return []
    try:
        change = submit(now=now, **form.cleaned_data).change
    except Refused as refused:
        return refused.problems
    if change is None:
        messages.info(request, gettext("These plans were in force already, so there was nothing to submit."))
        return redirect("plans:calendar")
    messages.success(request, gettext("Your submission was received."))
    return redirect("plans:receipt", change.number)


def _page(
    request: Request, preview: Preview, refusal: Sequence[Problem], now: datetime, **more: Any
) -> HttpResponse:
    holders, plans = partner_holders(preview.checked), []
    histories = histories_of([proposal.key for proposal in preview.proposals])
    drafts = {(draft.contract, draft.date): draft for draft in more.get("drafts", ())}
    for checked in preview.checked:
        key, when = (
            (checked.code, checked.date),
            (checked.precheck.master, checked.contract.area, checked.date, now),
        )
        version, draft = latest(histories[key]), drafts.get(key)
        plans.append(
            {
                "report": Report(checked, holders, preview.slips[key]),
                "draft": draft,
                "window": (window := window_of(*when)),
                "is_late": window in LATE and not histories[key],
                "deadline": (deadline := next_deadline(*when)),
                "seconds": deadline and deadline.seconds_left(now),
                "version": version,
                "is_overtaken": bool(draft and version and version.number > draft.base),
            }
        )
    context = {
        "preview": preview,
        "problems": preview.problems,
        "refusal": [problem for problem in refusal if problem not in preview.problems],
        "was_refused": bool(refusal),
        "plans": plans,
        "has_warnings": any(isinstance(r := plan["report"], Report) and r.has_warnings for plan in plans),
        "form": SubmitForm(initial={"seen": preview.as_of, "request_key": uuid4().hex}),
    }
    return render(request, "plans/preview.html", context | more, status=409 if refusal else 200)


@allow(STAFF)
def drafts_preview(request: Request) -> HttpResponse:
    now = received_at(request)
    refusal: list[Problem] = []
    if request.method == "POST":
        stamps = [stamp for stamp in request.POST.getlist("stamp") if stamp.isalnum()]
        done = _submit(request, partial(submit_drafts, request.user, stamps), now)
        if isinstance(done, HttpResponse):
            return done
        refusal = done
    chosen = [pk for pk in request.GET.getlist("draft") if pk.isascii() and pk.isdigit() and len(pk) < 18]
    drafts = list(visible(request.user, Draft).filter(pk__in=chosen).select_related("user"))
    if not drafts:
        gone = gettext("There is no such draft any more. It has been submitted or discarded.")
        messages.warning(request, gone if chosen else gettext("Choose at least one draft."))
        return redirect("plans:calendar")
    preview = preview_plans(request.user, {(d.contract, d.date): d.plan for d in drafts}, now=now)
    faulty = {problem.file for problem in preview.problems} if preview.only_closed_slots else ()
    closing = [draft for draft in drafts if f"{draft.contract} {draft.date}" in faulty]
    numbers = " ".join(str(draft.pk) for draft in drafts)
    return _page(request, preview, refusal, now, drafts=drafts, closing=closing, draft_numbers=numbers)


@allow(STAFF)
def upload(request: Request) -> HttpResponse:
    if request.method == "POST":
        if given := request.FILES.getlist("files"):
            files = [store(file.name or "", file.chunks()) for file in given]
            kept = PlanUpload.objects.create(user=request.user, files=files, uploaded_at=timezone.now())
            return redirect("plans:upload-preview", kept.pk)
        messages.error(request, gettext("Choose at least one file."))
    return render(request, "plans/upload.html")


def _files(request: Request, pk: int) -> list[StoredFile]:
    return [StoredFile(*file) for file in get_object_or_404(visible(request.user, PlanUpload), pk=pk).files]


@allow(STAFF)
def upload_preview(request: Request, pk: int) -> HttpResponse:
    now, files = received_at(request), _files(request, pk)
    refusal: list[Problem] = []
    if request.method == "POST":
        done = _submit(request, partial(submit_files, request.user, files), now)
        if isinstance(done, HttpResponse):
            return done
        refusal = done
    preview = preview_files(request.user, files, now=now)
    return _page(
        request, preview, refusal, now, files=files, as_drafts=reverse("plans:upload-drafts", args=[pk])
    )


@require_POST
@allow(STAFF)
def upload_as_drafts(request: Request, pk: int) -> HttpResponse:
    """For mending a file's plans here. Closed slots take the figures in force."""
    now = timezone.now()
    preview = preview_files(request.user, _files(request, pk), now=now)
    if preview.problems and not preview.only_closed_slots:
        return redirect("plans:upload-preview", pk)
    done = draft_many(
        (plan_day(request.user, *p.key, now), p.key, p.plan) for p in preview.proposals if p.plan
    )
    tell_skipped(request, done)
    if len(done.drafts) == 1 and not preview.problems:
        return redirect("plans:edit", done.drafts[0].contract, done.drafts[0].date)
    return redirect(preview_url(done.drafts) if done.drafts else reverse("plans:upload-preview", args=[pk]))
