"""Buttons that prepare or drop drafts. None of them submits anything."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.pages.plans.closing_trades import ClosingForm, not_traded_yet
from portal.pages.plans.common import mend_parts, preview_url
from portal.pages.plans.submissions import answered_anew
from portal.queries.periods import InvalidPeriod
from portal.queries.plans.days import PlanDay
from portal.queries.plans.shown import shown_in_force
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.forms import DayField, show_refusal
from portal.web.guards import STAFF, Request, allow
from portal.web.kept_uploads import KeptUpload
from portal.web.plan_days import plan_day_or_404
from portal.workflows.plans import drafts
from portal.workflows.plans.copies import DraftBatch, Skip, draft_files, repeat_plan
from portal.workflows.plans.drafts import DemandStays, NoAutomaticFix
from portal.workflows.plans.previews import readings_of_files
from settlement.models import Mismatch
from settlement.problems import Refused

MAX_LISTED = 10
NO_CHANGE = gettext_noop("That would change nothing in the slots that are still open.")


class RepeatForm(forms.Form):
    first = DayField(label=_("First day"))
    last = DayField(label=_("Last day"))


def to_preview(request: Request, plan_day: PlanDay, prepare: Callable[[], PlanDay]) -> HttpResponse:
    """Calls `prepare`, which saves a draft, and goes to its preview, with any others that were previewed."""
    earlier, previewed = plan_day.draft, request.POST.get("drafts", "").split()
    others = [pk for pk in previewed if not earlier or pk != str(earlier.pk)]
    with attempt(request):
        try:
            draft = prepare().draft
        except NoAutomaticFix:
            return redirect("plans:edit", plan_day.code, plan_day.date)
        except DemandStays as refused:
            messages.info(request, str(refused))
            return redirect("plans:edit", plan_day.code, plan_day.date)
        if draft:
            if earlier and len(others) == len(previewed):
                text = gettext("There was a draft by %(user)s already. Its changes are included.")
                messages.warning(request, text % {"user": earlier.user.username})
            messages.info(request, gettext("The draft is ready. It counts only once you submit it."))
            return redirect(preview_url([draft, *others]))
        if earlier:
            text = gettext("The draft of %(plan)s then equalled the plan in force, so it was dropped.")
            messages.info(request, text % {"plan": plan_day})
        else:
            messages.info(request, gettext(NO_CHANGE))
    if others:
        return redirect(preview_url(previewed))
    return redirect("plans:day", plan_day.code, plan_day.date)


@require_POST
@allow(STAFF)
def take_figure(request: Request, pk: int) -> HttpResponse:
    mismatch = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    plan_day = plan_day_or_404(request, mismatch.contract, mismatch.date, to_edit=True)
    # Version 0.1.0's box sent "on", and stood for demand too.
    fits_demand = (
        plan_day.is_demand and bool(mismatch.counterparty) and request.POST.get("keep_balance") == "on"
    )

    def prepare() -> PlanDay:
        taken = drafts.take_figure(
            plan_day,
            mismatch,
            keep_balance="keep_balance" in request.POST,
            keep_demand=not fits_demand,
            version=posted_version(request),
        )
        if fits_demand:
            text = gettext(
                "Demand was moved with the trade. OCCTO warns against that: check it before you submit."
            )
            messages.warning(request, text)
        return taken

    return to_preview(request, plan_day, prepare)


@require_POST
@allow(STAFF)
def fix(request: Request, contract: str, day: date) -> HttpResponse:
    """Fixes the draft.

    `mend` is "item:counterparty:version", "closed" to put the closed slots back, or "combine" to take in the
    plan that was submitted meanwhile.
    """
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    stamp = request.POST.get("stamp", "")
    item, counterparty, version = mend_parts(request.POST.get("mend", ""))
    if item == "closed":
        prepare = partial(drafts.save_draft, plan_day, plan_day.working, stamp=stamp)
    elif item == "combine":
        prepare = partial(drafts.combine_draft, plan_day, stamp=stamp)
    else:
        prepare = partial(
            drafts.draft_fix,
            plan_day,
            item=item,
            counterparty=counterparty,
            stamp=stamp,
            keep_balance="keep_balance" in request.POST,
            keep_demand=True,
            version=version,
        )
    return to_preview(request, plan_day, prepare)


@require_POST
@allow(STAFF)
def close_gap(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)

    def prepare() -> PlanDay:
        stamp, chosen = request.POST.get("stamp", ""), cleaned(ClosingForm(request.POST))
        closed = drafts.draft_closing_trade(plan_day, stamp=stamp, **chosen)
        if closed.stamp == stamp:
            raise Refused.because(NO_CHANGE)
        if closed.draft:
            messages.warning(request, not_traded_yet())
        return closed

    return to_preview(request, plan_day, prepare)


@require_POST
@allow(STAFF)
def discard(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    with attempt(request):
        if drafts.discard_draft(plan_day, stamp=request.POST.get("stamp", "")):
            messages.success(request, gettext("The draft was discarded."))
        else:
            messages.info(request, gettext("There was no draft to discard."))
    return redirect("plans:day", contract, day)


def _tell_of(request: Request, batch: DraftBatch) -> None:
    for note in batch.notes[:MAX_LISTED]:
        messages.warning(request, note.cause)
    for reason in Skip:
        if days := [f"{code} {day}" for (code, day), why in batch.skipped.items() if why == reason]:
            listed = ", ".join(days[:MAX_LISTED]) + "…" * (len(days) > MAX_LISTED)
            text = gettext("No draft was made for %(plans)s. %(reason)s")
            messages.warning(request, text % {"plans": listed, "reason": reason.label})


@allow(STAFF)
def repeat(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    week = {"first": day + timedelta(days=1), "last": day + timedelta(days=7)}
    form = RepeatForm(request.POST if request.method == "POST" else None, initial=week)
    if form.is_valid():
        try:
            batch = repeat_plan(plan_day, **form.cleaned_data, version=posted_version(request))
        except InvalidPeriod as refused:
            form.add_error("last", str(refused))
        except Refused as refused:
            show_refusal(form, refused)
        else:
            _tell_of(request, batch)
            if batch.drafts:
                return redirect(preview_url(batch.drafts))
    context = {"plan_day": plan_day, "form": form, "shown": shown_in_force(plan_day)}
    return render(request, "plans/repeat.html", context)


@require_POST
@allow(STAFF)
def upload_as_drafts(request: Request, pk: int) -> HttpResponse:
    """Makes drafts of an upload's plans, to be corrected in the editor or combined with a colleague's."""
    kept = KeptUpload(request, pk, request.viewer.as_staff)
    replace, combine = request.POST.getlist("replace"), "combine" in request.POST
    with attempt(request):
        readings = readings_of_files(request.user, kept.files, now=timezone.now(), replies=kept.replies)
        if preview := answered_anew(kept, readings):
            return preview
        batch = draft_files(
            request.user,
            kept.files,
            now=timezone.now(),
            replace=replace,
            combine=combine,
            replies=kept.replies,
        )
        _tell_of(request, batch)
        if len(batch.drafts) == 1 and not (batch.was_trimmed or combine):
            return redirect("plans:edit", batch.drafts[0].contract, batch.drafts[0].date)
        return redirect(preview_url(batch.drafts) if batch.drafts else "plans:calendar")
    return redirect("plans:upload-preview", pk)
