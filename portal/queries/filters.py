"""The base of the FilterSets that a list's page, its CSV and the API share.

`portal.web.filters` draws one as a form, and `portal.api.filters` derives the API's parameters from it.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any, ClassVar

import django_filters
from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import QuerySet
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer, visible
from settlement.formats import cells
from settlement.problems import Problem, Refused
from settlement.vocabulary import Area, month_end

THIS_CENTURY: list[Any] = [MinValueValidator(date(2000, 1, 1)), MaxValueValidator(date(2099, 12, 31))]
DAY_FORMATS, MONTH_FORMATS = ["%Y-%m-%d", "%Y/%m/%d"], ["%Y-%m", "%Y/%m"]


class FilterSet(django_filters.FilterSet):
    """Filters the rows of `Meta.model` that a viewer may see.

    A filter's `initial` applies when its parameter is absent, and its `help_text` is for the API's reference.
    """

    # Other spellings of parameters and of sort keys. Pages accept them, since stored links hold them.
    aliases: ClassVar[Mapping[str, str]] = {}
    queryset: QuerySet[Any]

    def __init__(
        self, params: Mapping[str, Any], viewer: Viewer, queryset: QuerySet[Any] | None = None
    ) -> None:
        """`queryset` replaces the viewer's rows, for a list that annotates them."""
        self.viewer, self.params = viewer, self.without_aliases(params)
        if queryset is None:
            queryset = visible(viewer.user, self._meta.model)  # type: ignore[attr-defined]
        super().__init__(self.get_defaults() | self.params, queryset)

    @classmethod
    def without_aliases(cls, params: Mapping[str, Any]) -> dict[str, Any]:
        """Returns the parameters under the filters' own names."""
        params = params.dict() if isinstance(params, QueryDict) else dict(params)
        params = {cls.aliases[name]: params.pop(name) for name in params.keys() & cls.aliases.keys()} | params
        if sort := str(params.get("sort", "")):
            key = sort.removeprefix("-")
            params["sort"] = sort.removesuffix(key) + cls.aliases.get(key, key)
        return params

    def get_defaults(self) -> dict[str, Any]:
        declared = self.base_filters.items()
        return {name: one.extra["initial"] for name, one in declared if "initial" in one.extra}

    @property
    def qs(self) -> QuerySet[Any]:
        """The matching rows, or none if a value is invalid. django-filter would skip that filter."""
        return super().qs if self.is_valid() else self.queryset.none()

    def rows_or_refuse(self) -> QuerySet[Any]:
        """Returns the matching rows, or raises Refused with each invalid parameter."""
        if not self.is_valid():
            raise Refused(
                Problem.of("%(name)s: %(error)s", name=name, error=error)
                for name, errors in self.errors.items()
                for error in errors
            )
        return self.qs


class CodeField(forms.CharField):
    """A code, read as a file's cell is."""

    def to_python(self, value: Any) -> str:
        text = super().to_python(value) or ""
        try:
            return text and cells.code(text)
        except cells.BadCell as bad:
            raise forms.ValidationError(gettext(bad.message) % bad.params) from bad


class StrictBooleanField(forms.Field):
    """True, False or blank. Django's NullBooleanField would read a misspelt value as blank."""

    widget = forms.Select(choices=[("", _("All")), (True, _("Yes")), (False, _("No"))])
    spellings: ClassVar[Mapping[str, bool]] = {
        **dict.fromkeys(("true", "on", "yes", "1"), True),
        **dict.fromkeys(("false", "off", "no", "0"), False),
    }

    def prepare_value(self, value: Any) -> bool | None:
        return self.spellings.get(str(value).lower())

    def to_python(self, value: Any) -> bool | None:
        parsed = self.prepare_value(value)
        if parsed is None and value not in self.empty_values:
            raise forms.ValidationError(gettext("Give true or false."))
        return parsed


class BooleanFilter(django_filters.Filter):
    field_class = StrictBooleanField


class CodeFilter(django_filters.Filter):
    field_class = CodeField


class IntegerFilter(django_filters.Filter):
    field_class = forms.IntegerField


class ChoiceFilter(django_filters.ChoiceFilter):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"empty_label": _("All"), **options})


class AreaFilter(ChoiceFilter):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, label=_("Area"), choices=Area.choices, **options)


class DayFilter(django_filters.DateFilter):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, input_formats=DAY_FORMATS, validators=THIS_CENTURY, **options)


class MonthFilter(django_filters.DateFilter):
    """Selects the rows whose date is in a month."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, input_formats=MONTH_FORMATS, validators=THIS_CENTURY, **options)

    def filter(self, qs: QuerySet[Any], value: date | None) -> QuerySet[Any]:
        return qs.filter(**{f"{self.field_name}__range": (value, month_end(value))}) if value else qs


class SortFilter(ChoiceFilter):
    """Sorts by one column, descending after a minus sign, and then by id so that pages never overlap.

    Declare it as `sort`.
    """

    def __init__(self, *columns: str, initial: str) -> None:
        keys = [sign + column for column in columns for sign in ("", "-")]
        choices = [(key, key) for key in keys]
        super().__init__(label=_("Sort by"), choices=choices, initial=initial, empty_label=None)

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        return qs.order_by(value or self.extra["initial"], "pk")
