"""Buttons that prepare or drop drafts. None of them submits anything."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.pages.plans.common import preview_url, sheet_or_404
from portal.queries.plans.sheets import PlanDay
from portal.web.forms import DayField
from portal.web.guards import STAFF, Request, allow
from portal.workflows.plans.drafts import Conflict, Drafted, discard_draft, repeat_plan, save_draft
from portal.workflows.plans.tools import draft_fix
from settlement.models import Mismatch
from settlement.problems import Refused
from settlement.vocabulary import days_between

MAX_DAYS = 62
SOMEONE_ELSE = _(
    "Someone has changed this plan since you opened the page. Nothing was done: look at it again."
)


class RepeatForm(forms.Form):
    first = DayField(label=_("First day"))
    last = DayField(label=_("Last day"))

    def clean(self) -> dict[str, Any]:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and not 0 <= (last - first).days < MAX_DAYS:
            self.add_error("last", gettext("Choose from 1 to %(most)s days.") % {"most": MAX_DAYS})
        return self.cleaned_data


def _to_preview(request: Request, sheet: PlanDay, prepare: Callable[[], PlanDay]) -> HttpResponse:
    try:
        saved = prepare()
    except Conflict:
        messages.error(request, SOMEONE_ELSE)
    except Refused as refused:
        messages.error(request, str(refused))
    else:
        if not saved.draft:
            messages.info(request, gettext("That would change nothing in the slots that are still open."))
        else:
            messages.info(request, gettext("The draft is ready. It counts only once you submit it."))
            others = [pk for pk in request.POST.get("drafts", "").split() if pk != str(saved.draft.pk)]
            return redirect(preview_url([saved.draft, *others]))
    return redirect("plans:day", sheet.code, sheet.date)


@require_POST
@allow(STAFF)
def take_figure(request: Request, pk: int) -> HttpResponse:
    mismatch = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    sheet = sheet_or_404(request, mismatch.contract, mismatch.date, to_edit=True)
    if not mismatch.counterparty and mismatch.item != sheet.contract.kind:
        return redirect("plans:edit", sheet.code, sheet.date)  # Only its sender knows which trade is wrong.
    if sheet.draft and sheet.deadline:
        told = gettext("There was a draft by %(user)s already. Its changes are included.")
        messages.warning(request, told % {"user": sheet.draft.user.username})
    prepare = partial(draft_fix, sheet, item=mismatch.item, partner=mismatch.counterparty, stamp=sheet.stamp)
    return _to_preview(request, sheet, partial(prepare, keep_balance="keep_balance" in request.POST))


@require_POST
@allow(STAFF)
def fix(request: Request, contract: str, day: date) -> HttpResponse:
    """`mend` is an item and a partner, or "closed" to put the closed slots back."""
    sheet = sheet_or_404(request, contract, day, to_edit=True)
    stamp, (item, _colon, partner) = (
        request.POST.get("stamp", ""),
        request.POST.get("mend", "").partition(":"),
    )
    if item == "closed":
        return _to_preview(request, sheet, partial(save_draft, sheet, sheet.working, stamp=stamp))
    if not partner and item != sheet.contract.kind:
        return redirect("plans:edit", contract, day)
    return _to_preview(request, sheet, partial(draft_fix, sheet, item=item, partner=partner, stamp=stamp))


@require_POST
@allow(STAFF)
def discard(request: Request, contract: str, day: date) -> HttpResponse:
    sheet = sheet_or_404(request, contract, day, to_edit=True)
    try:
        discard_draft(sheet, stamp=request.POST.get("stamp", ""))
        messages.success(request, gettext("The draft was discarded."))
    except Conflict:
        messages.error(request, SOMEONE_ELSE)
    return redirect("plans:day", contract, day)


def tell_skipped(request: Request, done: Drafted) -> None:
    if done.skipped:
        told = gettext(
            "No draft was made for %(plans)s: the day is closed, is not yours, has a draft already, "
            "or has the same plan in force."
        )
        listed = ", ".join(f"{code} {day}" for code, day in done.skipped[:10])
        messages.warning(request, told % {"plans": listed + "…" * (len(done.skipped) > 10)})


@allow(STAFF)
def repeat(request: Request, contract: str, day: date) -> HttpResponse:
    sheet = sheet_or_404(request, contract, day, to_edit=True)
    week = {"first": day + timedelta(days=1), "last": day + timedelta(days=7)}
    form = RepeatForm(request.POST if request.method == "POST" else None, initial=week)
    if form.is_valid():
        done = repeat_plan(sheet, days_between(form.cleaned_data["first"], form.cleaned_data["last"]))
        tell_skipped(request, done)
        if done.drafts:
            return redirect(preview_url(done.drafts))
    return render(request, "plans/repeat.html", {"sheet": sheet, "form": form})
