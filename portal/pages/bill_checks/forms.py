"""The forms of a bill's check."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.formats.layouts import OUTSIDE_BILLS
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.web.forms import DayField, MonthField
from settlement.formats.cells import TEXT_LENGTH, BadCell
from settlement.formats.reading.rows import read_cell
from settlement.formats.spelling import narrow

UNITS = re.compile(r"^[¥￥\\]\s*|\s*(円|kwh|yen)$", re.IGNORECASE)


class TotalField(forms.CharField):
    """Read as a file's cell is, so a figure can be pasted from the bill."""

    widget = forms.TextInput({"inputmode": "numeric", "autocomplete": "off", "class": "total"})

    def clean(self, value: Any) -> int:
        column = next(column for column in OUTSIDE_BILLS.columns if column.name == "shortage_yen")
        try:
            return int(read_cell(column, UNITS.sub("", narrow(super().clean(value)))))
        except BadCell as bad:
            raise forms.ValidationError(gettext(bad.message) % bad.params) from bad

    def prepare_value(self, value: Any) -> Any:
        return f"{value:,}" if isinstance(value, int) else value


class BillForm(forms.Form):
    shortage_kwh = TotalField(label=_("Shortage (kWh)"))
    shortage_yen = TotalField(label=_("Shortage (yen)"), help_text=_("Before tax."))
    shortage_tax = TotalField(label=_("Tax on shortage (yen)"))
    surplus_kwh = TotalField(label=_("Surplus (kWh)"))
    surplus_yen = TotalField(label=_("Surplus (yen)"), help_text=_("Before tax."))
    surplus_tax = TotalField(label=_("Tax on surplus (yen)"))
    number = forms.CharField(label=_("Bill number"), max_length=TEXT_LENGTH, required=False)
    issued_on = DayField(label=_("Date of the bill"), required=False)

    def parts(self) -> list[list[forms.BoundField]]:
        """Returns the shortage's fields, the surplus's, and the rest."""
        fields = list(self)
        return [fields[:3], fields[3:6], fields[6:]]


class SlotsForm(forms.Form):
    file = forms.FileField(label=_("The bill's slots"), help_text=_("CSV or Excel."))


class QuestionForm(forms.Form):
    to = forms.CharField(label=_("Addressed to"), max_length=TEXT_LENGTH, required=False)
    contact = forms.CharField(label=_("Contact person"), max_length=TEXT_LENGTH, required=False)
    text = forms.CharField(
        label=_("Our question"),
        max_length=MAX_TEXT_LENGTH,
        required=False,
        widget=forms.Textarea({"rows": 4}),
        help_text=_("Left blank, it asks the TSO to check the bill."),
    )


class Filters(forms.Form):
    month = MonthField(label=_("Delivery month"), required=False)
    contract = forms.CharField(label=_("Contract"), max_length=32, required=False)

    def clean_contract(self) -> str:
        return narrow(self.cleaned_data["contract"])
