"""The price pages' filters and forms."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, cast

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.pages.prices import labels
from portal.queries.periods import InvalidPeriod
from portal.queries.prices.periods import check_period
from portal.web.forms import DayField, MonthField, area_choices
from portal.workflows.prices.adoption import MAX_REASON_LENGTH
from portal.workflows.prices.findings import MAX_NOTE_LENGTH
from pricing.parameters import DEFINITIONS
from settlement.vocabulary import Area

TRIAL_ROWS = 3


class AreaForm(forms.Form):
    area = forms.ChoiceField(label=_("Area"))

    def __init__(self, *args: Any, areas: Iterable[str] = Area.values, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field = cast(forms.ChoiceField, self.fields["area"])
        field.choices = area_choices(areas)


def read_filters(
    form_class: type[AreaForm], request: HttpRequest, areas: Iterable[str] = Area.values, **defaults: object
) -> tuple[AreaForm, dict[str, Any]]:
    """Returns a form bound to the address, and its values. If any is invalid, the values are the defaults."""
    form = form_class(defaults | request.GET.dict(), areas=areas)
    return form, form.cleaned_data if form.is_valid() else defaults


class MonthFilter(AreaForm):
    month = MonthField(label=_("Month"))


class SideFilter(MonthFilter):
    side = forms.ChoiceField(label=_("Price for"), choices=labels.SIDES.items())


class DayFilter(AreaForm):
    day = DayField(label=_("Delivery date"))


class PeriodForm(AreaForm):
    first = DayField(label=_("First day"))
    last = DayField(label=_("Last day"))

    def clean_last(self) -> date:
        last: date = self.cleaned_data["last"]
        try:
            check_period(self.cleaned_data.get("first", last), last)
        except InvalidPeriod as refused:
            raise forms.ValidationError(str(refused)) from refused
        return last


class MarginFilter(PeriodForm):
    spread = forms.TypedChoiceField(
        label=_("Stored energy spread over"),
        choices=[
            ("", _("As used for the price")),
            *((int(key), text) for key, text in labels.SPREADS.items()),
        ],
        coerce=int,
        empty_value=None,
        required=False,
    )


class AdoptionFilter(PeriodForm):
    status = forms.ChoiceField(label=_("Adopt as"), choices=labels.STATUSES.items())


class AdoptionForm(AdoptionFilter):
    reason = forms.CharField(label=_("Reason"), max_length=MAX_REASON_LENGTH)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, auto_id="adopt_%s", **kwargs)
        for name in self.fields.keys() - {"reason"}:
            self.fields[name].widget = forms.HiddenInput()


class NoteForm(forms.Form):
    note = forms.CharField(label=_("What you found"), max_length=MAX_NOTE_LENGTH)


class TrialForm(MonthFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [("", "–"), *((name, gettext(one.label)) for name, one in DEFINITIONS.items())]
        for row in range(TRIAL_ROWS):
            self.fields[f"parameter{row}"] = forms.ChoiceField(
                label=_("Parameter"), choices=choices, required=not row
            )
            self.fields[f"value{row}"] = forms.DecimalField(
                label=_("Value to try"), max_digits=10, decimal_places=2, required=not row
            )

    def rows(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"parameter{row}"], self[f"value{row}"]) for row in range(TRIAL_ROWS)]

    def clean(self) -> None:
        self.values: dict[str, Decimal] = {}
        for row in range(TRIAL_ROWS):
            name, value = (self.cleaned_data.get(f"{field}{row}") for field in ("parameter", "value"))
            if name in self.values:
                self.add_error(f"parameter{row}", _("This parameter is already chosen."))
            elif name and value is not None:
                self.values[name] = value
            elif (name or value is not None) and not self.errors:
                self.add_error(f"value{row}", _("Give both a parameter and its value."))
