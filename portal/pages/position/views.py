"""The position page, its list to trade, and the threshold's form."""

from collections.abc import Sequence
from datetime import date, datetime

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.pages.position.presenting import detail, summary_rows
from portal.queries.position.days import days_shown, own_positions
from portal.queries.position.links import position_url
from portal.queries.position.slots import DayPosition
from portal.queries.position.thresholds import MAX_YEN, shown_threshold, threshold_of
from portal.queries.position.trade_list import trade_file
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.downloads import csv_download
from portal.web.forms import DayField
from portal.web.guards import STAFF, Request, allow
from portal.workflows.position.thresholds import set_threshold
from settlement.formats import cells

REFRESH_SECONDS = 60


class ChoiceForm(forms.Form):
    contract = forms.CharField(required=False)
    day = DayField(required=False)


class YenField(forms.IntegerField):
    """Takes thousands separators and full-width digits, as a file's cell does."""

    widget = forms.TextInput({"inputmode": "numeric"})

    def to_python(self, value: object) -> int | None:
        if not (text := str(value or "").strip()):
            return None
        try:
            return cells.scaled(text, decimals=0, low=0, high=MAX_YEN)
        except cells.BadCell as bad:
            raise forms.ValidationError(gettext(bad.message) % bad.params) from bad


class ThresholdForm(forms.Form):
    threshold_yen = YenField(label=_("Threshold (yen)"))


def _asked(request: Request) -> tuple[str | None, date | None]:
    form = ChoiceForm(request.GET)
    if not form.is_valid():
        raise Http404
    contract = form.cleaned_data["contract"] or None
    if contract and all(held.contract.contract != contract for held in request.viewer.staff_holdings):
        raise Http404
    return contract, form.cleaned_data["day"]


def _chosen(positions: Sequence[DayPosition], contract: str | None, day: date | None) -> DayPosition | None:
    """A day that has passed, as in an old notice's link, gives way to the first with a gap."""
    return min(
        positions,
        key=lambda one: (one.code != contract, one.date != day, not one.to_trade, not one.open_slots),
        default=None,
    )


def _seconds_to_refresh(positions: Sequence[DayPosition], now: datetime) -> int:
    gates = (slot.gate_closure for position in positions for slot in position.open_slots[:1])
    return min([REFRESH_SECONDS, *(int((gate - now).total_seconds()) + 1 for gate in gates)])


def _save_threshold(request: Request, now: datetime) -> None:
    clears = request.POST.get("action") == "clear"
    yen = None if clears else cleaned(ThresholdForm(request.POST))["threshold_yen"]
    set_threshold(request.user, yen, now=now, version=posted_version(request))
    done = gettext("Your threshold is cleared.") if clears else gettext("Your threshold is saved.")
    messages.success(request, done)


@allow(STAFF)
def home(request: Request) -> HttpResponse:
    now, asked = timezone.now(), _asked(request)
    if request.method == "POST":
        with attempt(request):
            _save_threshold(request, now)
            return redirect(request.get_full_path())
    own = threshold_of(request.user)
    positions = own_positions(request.user, now=now)
    chosen = _chosen(positions, *asked)
    context = {
        "now": now,
        "today": days_shown(now)[0],
        "refresh": _seconds_to_refresh(positions, now),
        "live_url": position_url(chosen.code, chosen.date) if chosen else request.path,
        "rows": summary_rows(positions, chosen, own.threshold_yen, now),
        "has_trades": any(position.to_trade for position in positions),
        "threshold_yen": own.threshold_yen,
        **(detail(chosen, own.threshold_yen, now) if chosen else {}),
    }
    if request.headers.get("HX-Request"):
        return render(request, "position/live.html", context)
    context |= {
        "form": ThresholdForm(initial=request.POST.dict() or own._asdict()),
        "shown": shown_threshold(own),
    }
    return render(request, "position/home.html", context)


@allow(STAFF)
def trade_list(request: Request) -> HttpResponseBase:
    now, (contract, day) = timezone.now(), _asked(request)
    return csv_download(*trade_file(own_positions(request.user, now=now, contract=contract, day=day), now))
