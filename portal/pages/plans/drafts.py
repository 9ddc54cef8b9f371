"""Buttons that prepare or drop drafts. None of them submits anything."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.models.drafts import PlanUpload
from portal.pages.plans.common import preview_url
from portal.queries.periods import InvalidPeriod
from portal.queries.plans.days import PlanDay
from portal.queries.plans.drafts import uploaded_files
from portal.web.forms import DayField
from portal.web.guards import STAFF, Request, allow
from portal.web.plan_days import plan_day_or_404
from portal.workflows.plans.drafts import (
    Conflict,
    DraftBatch,
    NoAutomaticFix,
    discard_draft,
    draft_files,
    draft_fix,
    repeat_plan,
    save_draft,
)
from settlement.models import Mismatch
from settlement.problems import Refused

CHANGED_MEANWHILE = _(
    "Someone has changed this plan since you opened the page. Nothing was done: look at it again."
)


class RepeatForm(forms.Form):
    first = DayField(label=_("First day"))
    last = DayField(label=_("Last day"))


def _to_preview(
    request: Request, plan_day: PlanDay, prepare: Callable[[], PlanDay], warning: str = ""
) -> HttpResponse:
    """Calls `prepare`, which saves a draft, and goes to its preview. `warning` is shown only if it did."""
    try:
        saved = prepare()
    except Conflict:
        messages.error(request, CHANGED_MEANWHILE)
    except NoAutomaticFix:
        return redirect("plans:edit", plan_day.code, plan_day.date)
    except Refused as refused:
        messages.error(request, str(refused))
    else:
        if not saved.draft:
            messages.info(request, gettext("That would change nothing in the slots that are still open."))
        else:
            messages.warning(request, warning)  # An empty one is dropped.
            messages.info(request, gettext("The draft is ready. It counts only once you submit it."))
            others = [pk for pk in request.POST.get("drafts", "").split() if pk != str(saved.draft.pk)]
            return redirect(preview_url([saved.draft, *others]))
    return redirect("plans:day", plan_day.code, plan_day.date)


@require_POST
@allow(STAFF)
def take_figure(request: Request, pk: int) -> HttpResponse:
    mismatch = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    plan_day = plan_day_or_404(request, mismatch.contract, mismatch.date, to_edit=True)
    if plan_day.draft and plan_day.deadline:
        text = gettext("There was a draft by %(user)s already. Its changes are included.")
        warning = text % {"user": plan_day.draft.user.username}
    else:
        warning = ""
    prepare = partial(
        draft_fix,
        plan_day,
        item=mismatch.item,
        counterparty=mismatch.counterparty,
        stamp=plan_day.stamp,
        keep_balance="keep_balance" in request.POST,
    )
    return _to_preview(request, plan_day, prepare, warning)


@require_POST
@allow(STAFF)
def fix(request: Request, contract: str, day: date) -> HttpResponse:
    """Fixes the draft. `mend` is "item:counterparty", or "closed" to put the closed slots back."""
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    stamp = request.POST.get("stamp", "")
    item, _colon, counterparty = request.POST.get("mend", "").partition(":")
    if item == "closed":
        prepare = partial(save_draft, plan_day, plan_day.working, stamp=stamp)
    else:
        prepare = partial(draft_fix, plan_day, item=item, counterparty=counterparty, stamp=stamp)
    return _to_preview(request, plan_day, prepare)


@require_POST
@allow(STAFF)
def discard(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    try:
        discard_draft(plan_day, stamp=request.POST.get("stamp", ""))
        messages.success(request, gettext("The draft was discarded."))
    except Conflict:
        messages.error(request, CHANGED_MEANWHILE)
    return redirect("plans:day", contract, day)


def _warn_of_skipped(request: Request, batch: DraftBatch) -> None:
    if batch.skipped:
        text = gettext(
            "No draft was made for %(plans)s: the day is closed, is not yours, has a draft already, "
            "or has the same plan in force."
        )
        listed = ", ".join(f"{code} {day}" for code, day in batch.skipped[:10])
        messages.warning(request, text % {"plans": listed + "…" * (len(batch.skipped) > 10)})


@allow(STAFF)
def repeat(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    week = {"first": day + timedelta(days=1), "last": day + timedelta(days=7)}
    form = RepeatForm(request.POST if request.method == "POST" else None, initial=week)
    if form.is_valid():
        try:
            batch = repeat_plan(plan_day, **form.cleaned_data)
        except InvalidPeriod as refused:
            form.add_error("last", str(refused))
        else:
            _warn_of_skipped(request, batch)
            if batch.drafts:
                return redirect(preview_url(batch.drafts))
    return render(request, "plans/repeat.html", {"plan_day": plan_day, "form": form})


@require_POST
@allow(STAFF)
def upload_as_drafts(request: Request, pk: int) -> HttpResponse:
    """Makes drafts of an upload's plans, so that they can be corrected in the editor."""
    files = uploaded_files(get_object_or_404(visible(request.user, PlanUpload), pk=pk))
    try:
        batch = draft_files(request.user, files, now=timezone.now())
    except Refused:
        return redirect("plans:upload-preview", pk)  # It lists the problems.
    _warn_of_skipped(request, batch)
    if not batch.drafts:
        return redirect("plans:upload-preview", pk)
    if len(batch.drafts) == 1 and not batch.was_trimmed:
        return redirect("plans:edit", batch.drafts[0].contract, batch.drafts[0].date)
    return redirect(preview_url(batch.drafts))
