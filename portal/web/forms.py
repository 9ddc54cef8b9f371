"""How forms look, and the fields that many of them share."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from portal.queries.filters import DAY_FORMATS, MONTH_FORMATS, THIS_CENTURY
from settlement.problems import Refused
from settlement.vocabulary import Area


class Renderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    input_formats = DAY_FORMATS
    default_validators = THIS_CENTURY


class MonthField(forms.DateField):
    """Gives the month's first day."""

    widget = forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, "%Y-%m")
    input_formats = MONTH_FORMATS
    default_validators = THIS_CENTURY


class MonthForm(forms.Form):
    month = MonthField(label=_("Delivery month"), required=False)


def area_choices(areas: Iterable[str], *, with_all: bool = False) -> list[tuple[str, Any]]:
    """From north to south."""
    allowed = set(areas)
    return [("", _("All"))] * with_all + [choice for choice in Area.choices if choice[0] in allowed]


def posted_ids(request: HttpRequest, name: str) -> list[int]:
    """Returns the row ids in a column of tick boxes, without any value that cannot be an id."""
    return [int(pk) for pk in request.POST.getlist(name) if pk.isdecimal() and len(pk) < 16]


def show_refusal(form: forms.BaseForm, refused: Refused) -> None:
    for problem in refused.problems:
        form.add_error(None, str(problem))
