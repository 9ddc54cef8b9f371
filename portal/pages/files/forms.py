from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portal.web.forms import DayField
from settlement.formats import cells, glossary
from settlement.formats.records import Layout

MAX_EXPORT_DAYS = 62


class SaveForm(forms.Form):
    reason = forms.CharField(label=_("Note for the history (optional)"), required=False, max_length=500)


class WithdrawForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=500)


class HistoryFilters(forms.Form):
    file = forms.CharField(label=_("File name"), required=False, max_length=100)
    who = forms.CharField(label=_("User"), required=False, max_length=150)


class DaysForm(forms.Form):
    first = DayField(label=pgettext_lazy("period", "From"))
    last = DayField(label=pgettext_lazy("period", "To"), required=False)

    def clean(self) -> dict[str, Any]:
        first: date | None = self.cleaned_data.get("first")
        last = self.cleaned_data["last"] = self.cleaned_data.get("last") or first
        if first and last and not 0 <= (last - first).days < MAX_EXPORT_DAYS:
            message = _("Choose from 1 to %(limit)s days.")
            raise forms.ValidationError(message, params={"limit": MAX_EXPORT_DAYS})
        return self.cleaned_data


class RowForm(WithdrawForm):
    """The key of one row of a series."""

    def __init__(self, data: Any, layout: Layout, language: str) -> None:
        super().__init__(data)
        self.key_names = layout.key_names
        for column in (column for column in layout.columns if column.key):
            label = glossary.heading_in(language, layout.name, column.name)
            if isinstance(column.read, cells.Choice):
                choices = [(v, glossary.value_in(language, column.name, v)) for v in column.read.values]
                self.fields[column.name] = forms.ChoiceField(label=label, choices=choices)
            elif column.read is cells.day:
                self.fields[column.name] = DayField(label=label)
            else:
                self.fields[column.name] = forms.CharField(label=label, max_length=cells.CODE_LENGTH)
        self.order_fields(self.key_names)

    @property
    def row(self) -> tuple[object, ...]:
        return tuple(self.cleaned_data[name] for name in self.key_names)
