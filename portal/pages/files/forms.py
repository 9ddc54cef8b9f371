from typing import Any

from django import forms
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from portal.web.forms import DayField
from settlement.formats import cells, glossary
from settlement.formats.reading.rows import read_cell
from settlement.formats.records import Column, Layout


class SaveForm(forms.Form):
    reason = forms.CharField(label=_("Note for the history (optional)"), required=False, max_length=500)


class WithdrawForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=500)


class HistoryFilters(forms.Form):
    file = forms.CharField(label=_("File name"), required=False, max_length=100)
    who = forms.CharField(label=_("User"), required=False, max_length=150)
    since = DayField(label=pgettext_lazy("period", "From"), required=False)


class DaysForm(forms.Form):
    first = DayField(label=pgettext_lazy("period", "From"))
    last = DayField(label=pgettext_lazy("period", "To"), required=False)


class CellField(forms.CharField):
    """Reads its text as a cell of this column is read in a file."""

    def __init__(self, column: Column, *, label: str) -> None:
        super().__init__(label=label, max_length=cells.TEXT_LENGTH)
        self.column = column

    def clean(self, value: Any) -> Any:
        try:
            return read_cell(self.column, super().clean(value))
        except cells.BadCell as bad:
            raise forms.ValidationError(gettext(bad.message) % bad.params) from bad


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
                self.fields[column.name] = CellField(column, label=label)
        self.order_fields(self.key_names)

    @property
    def key_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.key_names]

    @property
    def row(self) -> tuple[object, ...]:
        return tuple(self.cleaned_data[name] for name in self.key_names)
