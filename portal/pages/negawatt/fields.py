"""Fields that several of negawatt's forms share."""

import re
import unicodedata
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from negawatt.vocabulary import MAX_SITES, clock_time
from portal.web.forms import DayField, MonthField
from settlement.calc.arrays import MAX_KWH, SLOTS
from settlement.formats import cells

SEPARATORS = re.compile(r"[\s,、]+")


def _checked(read: Any, cell: str) -> Any:
    try:
        return read(cell)
    except cells.BadCell as bad:
        raise ValidationError(f"{cell[:40]}: {gettext(bad.message) % bad.params}") from bad


def _words(text: str) -> list[str]:
    """Splits a text at spaces and commas. Full-width digits, as a Japanese keyboard gives, become ASCII."""
    return [word for word in SEPARATORS.split(unicodedata.normalize("NFKC", text)) if word]


class CodeField(forms.CharField):
    def clean(self, value: Any) -> str:
        text = unicodedata.normalize("NFKC", super().clean(value))
        return str(_checked(cells.code, text)) if text else ""


class SitesField(forms.CharField):
    widget = forms.Textarea({"rows": 6})

    def __init__(self, **options: Any) -> None:
        super().__init__(label=_("Sites"), help_text=_("Supply point numbers, one on each line."), **options)

    def clean(self, value: Any) -> list[str]:
        sites = _words(super().clean(value))
        if not 1 <= len(sites) <= MAX_SITES:
            raise ValidationError(gettext("Give from 1 to %(most)s sites."), params={"most": MAX_SITES})
        return [_checked(cells.code, site) for site in sites]


class BaselinesField(forms.CharField):
    widget = forms.Textarea({"rows": 3})

    def clean(self, value: Any) -> dict[str, list[int]]:
        baselines: dict[str, list[int]] = {}
        for site, *figures in filter(None, map(_words, super().clean(value).splitlines())):
            if _checked(cells.code, site) in baselines:
                raise ValidationError(gettext("Site %(site)s is given twice.") % {"site": site})
            baselines[site] = [
                _checked(cells.whole_number(low=0, high=MAX_KWH), figure) for figure in figures
            ]
        return baselines


def _edges(first: int) -> list[tuple[int, str]]:
    return [(edge, clock_time(edge)) for edge in range(first, first + SLOTS)]


class HoursForm(forms.Form):
    day = DayField(label=_("Delivery date"))
    start = forms.TypedChoiceField(label=_("Event begins"), choices=_edges(0), coerce=int)
    stop = forms.TypedChoiceField(label=_("Event ends"), choices=_edges(1), coerce=int)

    def clean(self) -> None:
        if self.cleaned_data.get("stop", SLOTS) <= self.cleaned_data.get("start", 0):
            self.add_error("stop", _("The event must end after it begins."))

    @property
    def slots(self) -> range:
        return range(self.cleaned_data["start"], self.cleaned_data["stop"])


class MonthFilter(forms.Form):
    month = MonthField(label=_("Month"), required=False)


class DayFilter(forms.Form):
    day = DayField(label=_("Date"))
