"""A member's own forecasts, and all of them as the holder sees them."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from forecasting.calc.model import Basis
from portal.pages.plans.common import preview_url
from portal.queries.files.profiles import replies_of
from portal.queries.forecasts.latest import latest_forecasts
from portal.queries.members import forecast_files as files
from portal.queries.members.forecasts import Standing, shown_forecasts, standings
from portal.queries.members.groups import Group, get_group
from portal.web.acting import MAX_SHOWN, attempt, cleaned, posted_version
from portal.web.downloads import download
from portal.web.forms import DayField
from portal.web.guards import RETAILER, STAFF, Request, allow
from portal.web.kept_uploads import tell_columns
from portal.web.questions import ProfileChoiceForm
from portal.web.uploads import store_uploads
from portal.workflows.members.forecasts import send_forecasts, take_forecasts
from portal.workflows.plans.drafts import keep_upload
from settlement.calc.arrays import SLOTS, Ints
from settlement.formats.glossary import reader_language
from settlement.problems import NOWHERE, Problem, Problems, Refused

SLOTS_IN_A_COLUMN = 16


class TakeForm(forms.Form):
    day = DayField(label=_("Date"), required=False)


def _figures(kwh: Ints | None) -> list[int | None]:
    return [None] * SLOTS if kwh is None else list(kwh.tolist())


def _warn(request: Request, notes: Sequence[Problem]) -> None:
    for note in notes[:MAX_SHOWN]:
        messages.warning(request, str(note))


@allow(STAFF)
def received(request: Request, contract: str) -> HttpResponse:
    group = get_group(request.viewer, contract, as_holder=True)
    rows = [row for row in standings(group, timezone.now()) if row.membership in group.held]
    context = {
        "group": group,
        "days": [list(of_day) for _day, of_day in groupby(rows, lambda row: row.date)],
        "is_waiting": any(row.is_waiting for row in rows),
        "shown": shown_forecasts(contract, rows),
        "tab": "forecasts",
    }
    return render(request, "members/received.html", context)


@allow(STAFF)
def received_day(request: Request, contract: str, day: date) -> HttpResponse:
    group = get_group(request.viewer, contract, as_holder=True)
    rows = [row for row in standings(group, timezone.now(), [day]) if row.membership in group.held]
    if not rows:
        raise Http404
    sent = [_figures(row.forecast.kwh if row.forecast else None) for row in rows]
    columns = [zip(kwh, _figures(row.planned), strict=True) for kwh, row in zip(sent, rows, strict=True)]
    slots = [(pairs, sum(kwh or 0 for kwh, _planned in pairs)) for pairs in zip(*columns, strict=True)]
    context = {"group": group, "day": day, "rows": rows, "slots": slots, "tab": "forecasts"}
    return render(request, "members/received_day.html", context)


@require_POST
@allow(STAFF)
def take(request: Request, contract: str) -> HttpResponse:
    group = get_group(request.viewer, contract, as_holder=True)
    with attempt(request):
        day = cleaned(TakeForm(request.POST))["day"]
        taken = take_forecasts(group, day and [day], now=timezone.now(), version=posted_version(request))
        _warn(request, taken.notes)
        if taken.drafts:
            messages.info(request, gettext("The draft is ready. It counts only once you submit it."))
            return redirect(preview_url(taken.drafts))
        messages.info(request, gettext("The submitted plans have these forecasts already."))
    return redirect("members:forecasts", contract)


def send(
    request: Request,
    group: Group,
    member: str,
    days: Sequence[files.DayFigures],
    read: files.ForecastFiles | None = None,
) -> None:
    sent = send_forecasts(group, member, days, now=timezone.now(), version=posted_version(request))
    _warn(request, sent.notes)
    if sent.forecasts:
        text = gettext("Days sent: %(days)s. They count once the holder submits them in its plan.")
        messages.success(request, text % {"days": len(sent.forecasts)})
    else:
        messages.info(request, gettext("The holder has these figures already."))
    if read:
        _warn(request, read.notes)
        tell_columns(request, read.readings)


def _send_posted(request: Request, group: Group, member: str) -> HttpResponse:
    """Sends clear files at once, and leads to a preview of any others. Raises Refused."""
    pasted, uploads = (
        files.read_pasted(request.POST.get("text", "")),
        store_uploads(request.FILES.getlist("files")),
    )
    replies = replies_of(group.actor_for(member), profile=request.POST.get("profile", ""))
    read = files.ForecastFiles(uploads, group.contract, member, replies)
    if read.needs_a_look:
        if pasted:
            raise Refused.because(
                gettext_noop("The file needs a preview. Send it apart from the pasted rows.")
            )
        kept = keep_upload(request.user, uploads, now=timezone.now(), replies=replies)
        return redirect("members:own-upload", group.contract, member, kept.pk)
    send(request, group, member, pasted + read.checked_days(), read)
    return redirect("members:own", group.contract, member)


@allow(STAFF, RETAILER)
def own_days(request: Request, contract: str, member: str) -> HttpResponse:
    group, problems = get_group(request.viewer, contract, member=member), []
    if request.method == "POST":
        try:
            return _send_posted(request, group, member)
        except Refused as refused:
            problems = refused.problems
    rows = standings(group, timezone.now(), member=member)
    context = {
        "group": group,
        "member": member,
        "rows": rows,
        "problems": problems,
        "profile_choice": ProfileChoiceForm(group.actor_for(member)),
        "text": request.POST.get("text", ""),
        "shown": shown_forecasts(contract, rows),
        "tab": member,
    }
    return render(request, "members/own_days.html", context)


@allow(STAFF, RETAILER)
def own_file(request: Request, contract: str, member: str) -> HttpResponseBase:
    rows = standings(get_group(request.viewer, contract, member=member), timezone.now(), member=member)
    return download(f"forecasts_{contract}_{member}.csv", files.forecasts_csv(rows, reader_language()))


def _own_day(group: Group, member: str, day: date) -> Standing:
    for row in standings(group, timezone.now(), [day], member=member):
        return row
    raise Http404


@allow(STAFF, RETAILER)
def own_day(request: Request, contract: str, member: str, day: date) -> HttpResponse:
    group, problems = get_group(request.viewer, contract, member=member), Problems()
    row = _own_day(group, member, day)
    typed = ["" if kwh is None else str(kwh) for kwh in _figures(row.forecast.kwh if row.forecast else None)]
    if request.method == "POST":
        kept = row.closed_figures.tolist()  # A page does not send the slots that it showed as closed.
        names = [f"slot{slot + 1}" for slot in range(SLOTS)]
        typed = [request.POST.get(n, str(kept[at]) if at < len(kept) else "") for at, n in enumerate(names)]
        kwh = files.read_figures(typed, NOWHERE, problems)
        with problems.gathering():
            if not problems.found:
                send(request, group, member, [files.DayFigures(day, kwh)])
                return redirect("members:own-day", contract, member, day)
    wrong = {problem.column for problem in problems.found}
    cells = [
        {"slot": at + 1, "text": text, "planned": planned, "is_closed": at < row.first_slot}
        | {"is_wrong": str(at + 1) in wrong}
        for at, (text, planned) in enumerate(zip(typed, _figures(row.planned), strict=True))
    ]
    made = (
        latest_forecasts(request.viewer, contract, day, timezone.now()).get(member) if row.deadline else None
    )
    if made and not made.figures.is_made[row.first_slot :].any():
        made = None
    for at in range(row.first_slot, SLOTS):
        if made and made.figures.is_made[at]:
            cells[at] |= {name: int(getattr(made.figures, name)[at]) for name in ("kwh", "low", "high")}
    near = (day + timedelta(days=step) for step in (-1, 1))
    own = [one for one in group.memberships if one.member == member]
    context = {
        "group": group,
        "member": member,
        "row": row,
        "made": made,
        "is_short": made and made.figures.basis == Basis.SHORT,
        "seconds": row.deadline.seconds_left(timezone.now()) if row.deadline else 0,
        "columns": [cells[at : at + SLOTS_IN_A_COLUMN] for at in range(0, SLOTS, SLOTS_IN_A_COLUMN)],
        "neighbours": [
            d if d.year // 100 == 20 and any(one.covers(d) for one in own) else None for d in near
        ],
        "causes": list(dict.fromkeys(problem.cause for problem in problems.found)),
        "shown": shown_forecasts(contract, [row]),
        "tab": member,
    }
    return render(request, "members/own_day.html", context)
