"""The trade that would close a demand plan's gap, in rows for `plans/closing_trade.html`."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.pages.plans.common import hours
from portal.queries.plans.checks import CheckedPlan
from portal.queries.plans.suppression import sales_to_aggregators
from portal.queries.position.days import days_shown
from portal.queries.position.links import position_url
from portal.queries.position.slots import Side
from portal.templatetags.figures import number, partner_name
from settlement.calc.matching import INTRADAY, SPOT, is_exchange
from settlement.formats import cells


class ClosingForm(forms.Form):
    counterparty = forms.RegexField(r"^[\w-]+$", label=_("Counterparty"), max_length=cells.CODE_LENGTH)
    whole_lots = forms.BooleanField(required=False)


def not_traded_yet() -> str:
    return gettext(
        "The trade is only in the draft: the portal places no order. Unless you make it, it will count as 0."
    )


def closing_context(checked: CheckedPlan, holders: Mapping[str, str]) -> dict[str, Any] | None:
    """Lists neighbouring slots that call for the same trade as one row."""
    if not (trades := checked.closing_trade):
        return None
    rows = []
    for _key, run in groupby(enumerate(trades), lambda at: (at[1].slot - at[0], *at[1][1:])):
        first, *rest = (trade for _place, trade in run)
        rows.append(
            {
                "hours": hours(first.slot, first.slot + len(rest) + 1),
                "side": Side(first.side).label,
                "style": "shortage" if first.side == "buy" else "surplus",
                "kwh": number(first.kwh),
                "mw": f"{first.mw:,}",
                "lots_mw": f"{first.lots_mw:,}",
            }
        )
    sold = checked.plan.kwh[sales_to_aggregators(checked.plan, checked.precheck.master, checked.date)]
    listed = (code for code in checked.plan.labels[2::3] if code and not is_exchange(code))
    has_position = checked.date in days_shown(timezone.now())
    return {
        "rows": rows,
        "position_url": position_url(checked.code, checked.date) if has_position else "",
        "buy_kwh": sum(trade.kwh for trade in trades if trade.side == "buy"),
        "sell_kwh": sum(trade.kwh for trade in trades if trade.side == "sell"),
        "counterparties": [
            *((code, partner_name(code)) for code in (INTRADAY, SPOT)),
            *((code, f"{code} {holders.get(code, '')}".strip()) for code in dict.fromkeys(listed)),
        ],
        "has_other_mismatches": any(
            one.counterparty and (one.before != one.reference)[checked.first_slot :].any()
            for one in checked.findings.mismatches
        ),
        "has_suppression": any(trade.side == "buy" and sold[:, trade.slot].any() for trade in trades),
    }
