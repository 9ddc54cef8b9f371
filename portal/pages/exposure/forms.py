from collections.abc import Iterable
from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.queries.exposure.positions import SORT_KEYS
from portal.web.forms import DayField, area_choices
from settlement.formats.cells import TEXT_LENGTH


class PositionFilters(forms.Form):
    area = forms.ChoiceField(label=_("Area"), required=False)
    search = forms.CharField(label=_("Party's code or name"), required=False, max_length=TEXT_LENGTH)
    flagged = forms.BooleanField(label=_("Only those with a sign"), required=False)
    sort = forms.ChoiceField(
        choices=[(key, key) for key in SORT_KEYS], required=False, widget=forms.HiddenInput
    )

    def __init__(self, *args: Any, areas: Iterable[str]) -> None:
        super().__init__(*args)
        cast(forms.ChoiceField, self.fields["area"]).choices = area_choices(areas, with_all=True)


class DepositForm(forms.Form):
    valid_from = DayField(label=_("Held from"))
    deposit_yen = forms.IntegerField(label=_("Whole deposit (yen)"), min_value=0)
    remarks = forms.CharField(label=_("Remarks"), required=False, max_length=TEXT_LENGTH)
