"""How forms look, and the fields that many of them share."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.forms.renderers import TemplatesSetting
from django.utils.translation import gettext_lazy as _

from settlement.problems import Refused
from settlement.vocabulary import Area

THIS_CENTURY: list[Any] = [MinValueValidator(date(2000, 1, 1)), MaxValueValidator(date(2099, 12, 31))]


class Renderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    input_formats = ["%Y-%m-%d", "%Y/%m/%d"]
    default_validators = THIS_CENTURY


class MonthField(forms.DateField):
    """Gives the month's first day."""

    widget = forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, "%Y-%m")
    input_formats = ["%Y-%m", "%Y/%m"]
    default_validators = THIS_CENTURY


def area_choices(areas: Iterable[str], *, with_all: bool = False) -> list[tuple[str, Any]]:
    """From north to south."""
    allowed = set(areas)
    return [("", _("All"))] * with_all + [choice for choice in Area.choices if choice[0] in allowed]


def show_refusal(form: forms.BaseForm, refused: Refused) -> None:
    for problem in refused.problems:
        form.add_error(None, str(problem))
