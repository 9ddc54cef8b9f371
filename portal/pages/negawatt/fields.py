"""Fields that several of negawatt's forms share."""

import csv
import re
import unicodedata
from collections.abc import Callable, Mapping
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
BLANKS = re.compile(r"[\s、]+")
THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
MAYBE_THOUSANDS = re.compile(r"(^|,)[1-9]\d?,\d{3}(,|\.|$)|,0\d\d(,|$)")
WHOLE_KWH = cells.whole_number(low=0, high=MAX_KWH)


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


def _figures_in(word: str, *, is_alone: bool) -> list[str]:
    """Splits a word at its commas, unless they part thousands. Refuses one that could be read either way."""
    if THOUSANDS.fullmatch(word) and not (is_alone and word.index(",") == 3):
        return [word]
    if THOUSANDS.fullmatch(word) or (MAYBE_THOUSANDS.search(word) and word.count(",") < SLOTS - 1):
        message = gettext(
            "%(figures)s could be one figure or several. Put spaces between figures, not commas."
        )
        raise ValidationError(message % {"figures": word[:40]})
    return [figure for figure in word.split(",") if figure]


def _line_of_figures(line: str, *, has_one: bool) -> list[str]:
    """Returns a line's code and then its figures."""
    words = [word for part in BLANKS.split(line) if (word := part.strip(","))]
    if words and "," in words[0]:  # A line of a CSV file.
        _figures_in(re.sub(r'"[^"]*"', '""', words[0]), is_alone=False)
        first = next(csv.reader([words[0]]))
    else:
        first = words[:1]
    is_alone = len(words) == 2 and "\t" not in line and not has_one
    return first + [figure for word in words[1:] for figure in _figures_in(word, is_alone=is_alone)]


class FiguresField(forms.CharField):
    """Lines of a code and its figures, typed or pasted from a spreadsheet."""

    widget = forms.Textarea({"rows": 3})
    has_one = False  # Figure on each line.

    def lines(self, value: Any) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for line in unicodedata.normalize("NFKC", super().clean(value)).splitlines():
            if words := _line_of_figures(line, has_one=self.has_one):
                if (code := _checked(cells.code, words[0])) in found:
                    raise ValidationError(gettext("%(code)s is given twice.") % {"code": code})
                found[code] = words[1:]
        return found


def read_figure(read: Callable[[str], Any], code: str, figure: str) -> Any:
    try:
        return _checked(read, figure)
    except ValidationError as error:
        raise ValidationError(f"{code[:40]}: {error.message}") from error


class BaselinesField(FiguresField):
    def clean(self, value: Any) -> dict[str, list[int]]:
        lines = self.lines(value).items()
        return {site: [read_figure(WHOLE_KWH, site, figure) for figure in figures] for site, figures in lines}


class OneFigureField(FiguresField):
    has_one = True

    def __init__(self, read: Callable[[str], Any] = WHOLE_KWH, **options: Any) -> None:
        super().__init__(**options)
        self.read = read

    def clean(self, value: Any) -> dict[str, Any]:
        lines = self.lines(value)
        if wrong := next((code for code, figures in lines.items() if len(figures) != 1), None):
            raise ValidationError(gettext("Give one figure for %(code)s.") % {"code": wrong})
        return {code: read_figure(self.read, code, figure) for code, (figure,) in lines.items()}


def as_lines(figures: Mapping[str, object]) -> str:
    return "\n".join(f"{code} {figure}" for code, figure in sorted(figures.items()))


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
