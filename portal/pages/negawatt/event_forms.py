"""The forms that plan an event, and what they say once it is submitted."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from negawatt.calc.planning import DayPlan
from negawatt.event_requests import Hours
from negawatt.queries.trade_types import is_measured
from negawatt.vocabulary import BaselineMethod
from portal.pages.negawatt.fields import WHOLE_KWH, BaselinesField, HoursForm, OneFigureField, read_figure
from portal.pages.negawatt.forms import UNCHOSEN, contract_choices, offer
from portal.queries.names import party_names
from portal.templatetags.figures import partner_name
from portal.web.forms import DayField
from portal.web.guards import Request
from portal.workflows.negawatt.events import Submitted
from settlement.calc.arrays import MAX_KWH, SLOTS
from settlement.calc.matching import EXCHANGE_CODES
from settlement.calc.plans import LAST_PRIORITY, MAX_PRIORITY
from settlement.models import Contract
from settlement.queries.master import Master
from settlement.vocabulary import Area

MAX_NAMED = 5


def buyer_name(code: str) -> str:
    """An exchange's code ends in its area's digit, and is shown as the market's name."""
    return str(partner_name(code[:-1])) if code[:-1] in EXCHANGE_CODES.values() else code


def sales_of(plan: DayPlan) -> dict[str, int]:
    return {buyer_name(buyer): int(kwh.sum()) for buyer, kwh in plan.sales().items() if kwh.any()}


class PlanForm(HoursForm):
    buyer = forms.ChoiceField(label=_("Sold to"), required=False)
    baselines = BaselinesField(
        label=_("Your own baselines"),
        required=False,
        help_text=_(
            "A line for each site: its number, then one figure, one for each slot of the event, or all 48. "
            "In kWh, grossed up for losses. A site that is left out keeps the baseline in force."
        ),
    )
    priority = forms.IntegerField(
        label=_("Priority"),
        initial=LAST_PRIORITY,
        min_value=0,
        max_value=MAX_PRIORITY,
        help_text=_("For a site that is shared with other groups: the lowest number is served first."),
    )

    def offer_buyers(self, master: Master, contract: Contract, day: date) -> None:
        if is_measured(master, contract.contract, day):
            del self.fields["buyer"]
            return
        digit = (Area.values.index(contract.area) + 1) % 10  # An exchange's code ends in the area's digit.
        exchanges = [(f"{market}{digit}", partner_name(market)) for market in EXCHANGE_CODES.values()]
        others = [choice for choice in contract_choices(contract.area, day) if choice[0] != contract.contract]
        offer(self, buyer=UNCHOSEN + exchanges + others)

    def values_of(self, names: tuple[str, ...]) -> dict[str, Any]:
        given = {name: self.cleaned_data[name] for name in names if name in self.cleaned_data}
        return given | {"date": self.cleaned_data["day"], "slots": self.slots}


class EventForm(PlanForm):
    kwh = forms.IntegerField(
        label=_("Suppression in each slot, in kWh"),
        min_value=0,
        max_value=MAX_KWH,
        help_text=_("For the whole group. 0 calls off what was planned for these hours."),
    )
    baseline_method = forms.ChoiceField(label=_("Baseline method"), choices=BaselineMethod.choices)


class FormerHours(forms.Form):
    """Those of the event that a group's form changes. They stay in the page's address."""

    was_day = DayField()
    was_start = forms.IntegerField(min_value=0, max_value=SLOTS - 1)
    was_stop = forms.IntegerField(min_value=1, max_value=SLOTS)

    @property
    def hours(self) -> Hours | None:
        if not self.is_valid():
            return None
        day, start, stop = self.cleaned_data.values()
        return Hours(day, range(start, stop))


def change_query(day: date, slots: range) -> str:
    return f"was_day={day}&was_start={slots.start}&was_stop={slots.stop}"


class PortfolioForm(PlanForm):
    kwh = forms.IntegerField(label=_("Target in each slot, in kWh"), min_value=1, max_value=MAX_KWH)
    baseline_method = forms.ChoiceField(
        label=_("Baseline method"),
        required=False,
        choices=[("", _("Each group's own")), *BaselineMethod.choices],
    )
    group_kwh = OneFigureField(
        label=_("Figures set for groups"),
        required=False,
        help_text=_("A line for each group: its code, then its kWh in each slot. 0 leaves it out."),
    )
    site_kwh = OneFigureField(
        label=_("Figures set for sites"),
        required=False,
        help_text=_("A line for each site: its number, then its kWh in each slot. 0 leaves it out."),
    )
    leaves_out_problems = forms.BooleanField(
        label=_("Leave out the groups that have a problem"), required=False
    )

    def clean(self) -> None:
        """The boxes in the tables edit the two lists, which carry every figure from page to page."""
        super().clean()
        for name in ("group_kwh", "site_kwh"):
            for box, typed in self.data.items():
                listed, _colon, code = box.partition(":")
                if (
                    listed == name
                    and code
                    and name in self.cleaned_data
                    and typed != self.data.get(f"was:{box}")
                ):
                    try:
                        self._set(name, code, typed.strip())
                    except ValidationError as error:
                        self.add_error(None, error)

    def _set(self, name: str, code: str, typed: str) -> None:
        if typed:
            self.cleaned_data[name][code] = read_figure(WHOLE_KWH, code, typed)
        else:
            self.cleaned_data[name].pop(code, None)


def say_submitted(request: Request, submitted: Submitted) -> None:
    outcome, told, has_external = submitted
    if outcome.change is None:
        messages.info(
            request, gettext("This plan was in force already. Nothing changed, and nobody was told.")
        )
    elif len(told) > MAX_NAMED:
        text = gettext("The plan was submitted, and a notice went to %(count)s companies.")
        messages.success(request, text % {"count": len(told)})
    elif told:
        text = gettext("The plan was submitted, and a notice went to %(names)s.")
        messages.success(request, text % {"names": ", ".join(sorted(party_names(told).values()))})
    elif not has_external:
        text = gettext("The plan was submitted. It holds no news for the retailer, so no notice was sent.")
        messages.success(request, text)
    if has_external:
        text = gettext(
            "The plan is stored. The retailer's contract is external, so tell it of the plan yourself."
        )
        messages.success(request, text)
    for note in outcome.notes:
        messages.warning(request, note.cause)
