from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django import forms
from django.contrib.auth.forms import BaseUserCreationForm
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from portal.models import User
from portal.web.forms import DayField
from settlement.formats import cells, layouts
from settlement.formats.reading.rows import read_cell
from settlement.problems import Refused
from settlement.vocabulary import Area, ContractKind, Voltage


class FirstAccountForm(BaseUserCreationForm[User]):
    email = forms.EmailField(
        label=_("E-mail address (optional)"),
        required=False,
        max_length=254,
        help_text=_("For notices, and for a forgotten password."),
    )

    class Meta(BaseUserCreationForm.Meta):
        model = User
        fields = ("username", "email")


class RowForm(forms.Form):
    """Its fields are named as the columns of a master table."""

    def show(self, refused: Refused) -> None:
        for problem in refused.problems:
            if problem.column in self.fields:
                self.add_error(problem.column, problem.cause)
            else:
                self.add_error(None, str(problem))


class CompanyForm(RowForm):
    name = forms.CharField(label=_("Company name"), max_length=cells.TEXT_LENGTH)
    party = forms.CharField(
        label=_("Party code"),
        max_length=cells.TEXT_LENGTH,
        help_text=_("The code that OCCTO gave your company (事業者コード), as it stands in your plans."),
    )
    registration_number = forms.CharField(
        label=_("Registration number (optional)"),
        required=False,
        max_length=cells.TEXT_LENGTH,
        help_text=_("T and 13 digits. It is needed only to issue qualified invoices to member retailers."),
    )
    address = forms.CharField(label=_("Address (optional)"), required=False, max_length=cells.TEXT_LENGTH)


class ContractForm(RowForm):
    contract = forms.CharField(
        label=_("Contract code"),
        max_length=cells.TEXT_LENGTH,
        help_text=_("The code that you send this contract's plans under (BG code)."),
    )
    kind = forms.ChoiceField(
        label=_("Kind"),
        widget=forms.RadioSelect,
        choices=[
            (ContractKind.DEMAND.value, _("Demand: you supply customers")),
            (ContractKind.GENERATION.value, _("Generation: you take the output of plants")),
            (ContractKind.SUPPRESSION.value, _("Suppression: you sell negawatts")),
        ],
    )
    area = forms.ChoiceField(label=_("Area"), choices=[("", "–"), *Area.choices])
    valid_from = DayField(label=_("First day"), help_text=_("The day on which the contract began."))
    valid_to = DayField(label=_("Last day (optional)"), required=False)


class LossRatesForm(forms.Form):
    """A date and a rate for each area and voltage that is asked for, or was sent."""

    def __init__(self, data: Any, wanted: Sequence[dict[str, Any]]) -> None:
        super().__init__(data)
        first_days: dict[str, date] = {f"{row['area']}-{row['voltage']}": row["valid_from"] for row in wanted}
        self.rates = [
            (area, voltage, key)
            for area in Area
            for voltage in Voltage
            if (key := f"{area.value}-{voltage.value}") in (data or first_days)
        ]
        for area, voltage, key in self.rates:
            name = f"{area.label} {voltage.label}"
            self.fields[key] = forms.CharField(
                required=False,
                max_length=20,
                widget=forms.TextInput({"inputmode": "decimal", "size": 7, "aria-label": f"{name} %"}),
            )
            day = self.fields[f"{key}-from"] = DayField(required=False, initial=first_days.get(key))
            day.widget.attrs["aria-label"] = f"{name} {pgettext_lazy('period', 'From')}"

    def rows(self) -> Iterator[tuple[Area, Voltage, forms.BoundField, forms.BoundField]]:
        return ((area, voltage, self[f"{key}-from"], self[key]) for area, voltage, key in self.rates)

    def clean(self) -> None:
        percent = layouts.LOSS_RATES.columns[layouts.LOSS_RATES.names.index("percent")]
        for key in (key for _area, _voltage, key in self.rates if self.cleaned_data.get(key)):
            if self.cleaned_data.get(f"{key}-from", True) is None:
                self.add_error(f"{key}-from", forms.Field.default_error_messages["required"])
            try:
                read_cell(percent, self.cleaned_data[key])
            except cells.BadCell as bad:
                self.add_error(key, gettext(bad.message) % bad.params)

    def entered(self) -> list[dict[str, object]]:
        data = self.cleaned_data
        return [
            {
                "area": area.value,
                "voltage": voltage.value,
                "percent": data[key],
                "valid_from": data[f"{key}-from"],
            }
            for area, voltage, key in self.rates
            if data[key]
        ]
