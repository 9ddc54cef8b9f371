"""Previewing and submitting plans. Drafts and uploaded files lead to the same page."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from portal.access import visible
from portal.models.drafts import Draft
from portal.pages.plans.checks import Report, replaced_context
from portal.pages.plans.problems import problem_rows
from portal.queries.files.profiles import replies_of
from portal.queries.plans.checks import counterparty_names
from portal.web.acting import MAX_SHOWN, attempt
from portal.web.arrival import received_at
from portal.web.guards import STAFF, Request, allow
from portal.web.kept_uploads import KeptUpload
from portal.web.questions import ProfileChoiceForm
from portal.web.repeats import FORM_KEY, stores_own_key
from portal.web.uploads import store_uploads
from portal.workflows.guards.request_keys import RequestKey
from portal.workflows.plans.copies import days_with_drafts
from portal.workflows.plans.drafts import keep_upload
from portal.workflows.plans.previews import Preview, preview_files, preview_plans
from portal.workflows.plans.submissions import ReadFiles, SubmissionResult, submit_drafts
from settlement.formats import cells
from settlement.formats.questions import Reading
from settlement.problems import Problem, Refused
from settlement.queries.deadlines import LATE, next_deadline, window_of
from settlement.queries.plan_history import PlanKey

KEY_SHAPE = re.compile(r"[\w-]{1,40}", re.ASCII)


class SubmitForm(forms.Form):
    seen = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=2**62)


def _submit(request: Request, submit: Callable[..., SubmissionResult]) -> HttpResponse | list[Problem]:
    """Returns the redirect that follows a submission, or the problems that refused it."""
    form = SubmitForm(request.POST)
    if not form.is_valid():
        return []
    form_key = request.POST.get(FORM_KEY) or request.POST.get("request_key", "")  # Its name in 0.1.0.
    key = RequestKey(form_key) if KEY_SHAPE.fullmatch(form_key) else None
    try:
        result = submit(seen=form.cleaned_data["seen"], key=key)
    except Refused as refused:
        return refused.problems
    for note in result.not_in_force:  # The preview has shown the other notes.
        messages.warning(request, note.cause)
    if result.change is None:
        message = gettext("These plans were in force already. Your submission was recorded as #%(number)s.")
        messages.info(request, message % {"number": result.record.number})
        return redirect("plans:calendar")
    messages.success(request, gettext("Your submission was received."))
    return redirect("plans:receipt", result.change.number)


def _page(
    request: Request, preview: Preview, refusal: Sequence[Problem], now: datetime, **more: Any
) -> HttpResponse:
    holders, plans = counterparty_names(preview.checked), []
    drafts = {(draft.contract, draft.date): draft for draft in more.get("drafts", ())}
    for checked in preview.checked:
        key, when = checked.key, (checked.precheck.master, checked.contract.area, checked.date, now)
        plans.append(
            {
                "report": Report(checked, holders, preview.anomalies[key]),
                "draft": drafts.get(key),
                "window": (window := window_of(*when)),
                "is_late": window in LATE and not (preview.histories[key] or settings.IS_PARTICIPANT),
                "deadline": (deadline := next_deadline(*when)),
                "seconds": deadline and deadline.seconds_left(now),
                "replaced": replaced_context(preview.replacements[key]),
            }
        )
    context = {
        "preview": preview,
        "problem_rows": problem_rows(preview),
        "refusal": [problem for problem in refusal if problem not in preview.problems],
        "was_refused": bool(refusal),
        "plans": plans,
        "has_warnings": any(isinstance(r := plan["report"], Report) and r.has_warnings for plan in plans),
        "form": SubmitForm(initial={"seen": preview.as_of}),
        "replaces_others": any(preview.replacements.values()),
        "can_combine": any(replaced and replaced.base for replaced in preview.replacements.values()),
    }
    return render(request, "plans/preview.html", context | more, status=409 if refusal else 200)


def _posted_days(request: Request) -> list[PlanKey]:
    days = []
    for code, _, day in (text.partition(" ") for text in request.POST.getlist("day")):
        with suppress(cells.BadCell):
            days.append((cells.code(code), cells.day(day)))
    return days


@stores_own_key
@allow(STAFF)
def drafts_preview(request: Request) -> HttpResponse:
    now = received_at(request)
    refusal: list[Problem] = []
    if request.method == "POST":
        stamps, days = request.POST.getlist("stamp"), _posted_days(request)
        result = _submit(request, partial(submit_drafts, request.user, stamps, days=days, now=now))
        if isinstance(result, HttpResponse):
            return result
        refusal = result
    chosen = [pk for pk in request.GET.getlist("draft") if pk.isascii() and pk.isdigit() and len(pk) < 18]
    drafts = list(visible(request.user, Draft).filter(pk__in=chosen).select_related("user"))
    if not drafts and refusal:
        for problem in refusal[:MAX_SHOWN]:
            messages.error(request, str(problem))
        return redirect("plans:calendar")
    if not drafts:
        gone = gettext("There is no such draft any more. It has been submitted or discarded.")
        messages.warning(request, gone if chosen else gettext("Choose at least one draft."))
        return redirect("plans:calendar")
    plans, bases = (
        {(d.contract, d.date): d.plan for d in drafts},
        {(d.contract, d.date): d.base for d in drafts},
    )
    preview = preview_plans(request.user, plans, now=now, bases=bases)
    faulty = {problem.file for problem in preview.problems} if preview.only_closed_slots else ()
    closing = [draft for draft in drafts if f"{draft.contract} {draft.date}" in faulty]
    numbers = " ".join(str(draft.pk) for draft in drafts)
    return _page(request, preview, refusal, now, drafts=drafts, closing=closing, draft_numbers=numbers)


@allow(STAFF)
def upload(request: Request) -> HttpResponse:
    actor = request.viewer.as_staff
    if request.method == "POST":
        with attempt(request):
            replies = replies_of(actor, profile=request.POST.get("profile", ""))
            files = store_uploads(request.FILES.getlist("files"))
            kept = keep_upload(request.user, files, now=timezone.now(), replies=replies)
            return redirect("plans:upload-preview", kept.pk)
    return render(request, "plans/upload.html", {"profile_choice": ProfileChoiceForm(actor)})


def answered_anew(kept: KeptUpload, readings: Sequence[Reading]) -> HttpResponse | None:
    """Returns the way to a new preview, if the posted form asks for the files to be read in another way."""
    following = kept.next_round(readings)
    return redirect("plans:upload-preview", following.pk) if following else None


@stores_own_key
@allow(STAFF)
def upload_preview(request: Request, pk: int) -> HttpResponse:
    now, kept = received_at(request), KeptUpload(request, pk, request.viewer.as_staff)
    refusal: list[Problem] = []
    if request.method == "POST" and "save_profile" not in request.POST:
        with attempt(request):
            read = ReadFiles(request.user, kept.files, now=now, replies=kept.replies)
            submit = partial(read.submit, is_previewed=True)
            result = answered_anew(kept, read.readings) or _submit(request, submit)
            if isinstance(result, HttpResponse):
                return result
            refusal = result
    preview = preview_files(request.user, kept.files, now=now, replies=kept.replies)
    profile_form = kept.profile_form(preview.readings)
    if profile_form.save(request):
        return redirect("plans:upload-preview", pk)
    can_draft = not preview.problems or preview.only_closed_slots
    context = {
        "files": kept.files,
        "as_drafts": reverse("plans:upload-drafts", args=[pk]),
        "drafted_days": days_with_drafts(request.user, preview, now=now) if can_draft else [],
        "questions": kept.questions(preview.readings),
        "profile_form": profile_form,
    }
    return _page(request, preview, refusal, now, **context)
