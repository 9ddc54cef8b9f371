"""Drawing a FilterSet above its list, with `parts/filters.html`."""

from collections.abc import Collection
from typing import Any

from django import forms

from portal.queries.filters import AreaFilter, BooleanFilter, DayFilter, FilterSet, MonthFilter
from portal.web.forms import DayField, MonthField, area_choices


def filter_context(
    filterset: FilterSet, controls: Collection[str], *, hidden: Collection[str] = ()
) -> dict[str, Any]:
    """Returns a template's `filters` and `sorted_by`.

    The form has the filters in `controls`, of which a yes-or-no one is a tick box. It also has any other that
    the address gives, so that nothing narrows the list unseen. The page has controls of its own for `sort`
    and those in `hidden`, so they appear only to show an error.
    """
    form, errors = filterset.form, filterset.errors
    for name, declared in filterset.filters.items():
        field, is_given = form.fields[name], bool(filterset.params.get(name))
        form[name].help_text = ""
        if name not in errors and name in hidden:
            field.widget = forms.HiddenInput()
        elif name not in errors and (name == "sort" or not (name in controls or is_given)):
            del form.fields[name]
        elif isinstance(declared, AreaFilter):
            field.widget.choices = area_choices({*filterset.viewer.areas, form[name].value()}, with_all=True)
        elif isinstance(declared, DayFilter | MonthFilter):
            field.widget = (DayField() if isinstance(declared, DayFilter) else MonthField()).widget
        elif isinstance(declared, BooleanFilter) and name in controls and form[name].value() is not False:
            field.widget = forms.CheckboxInput()
    return {"filters": form, "sorted_by": form.cleaned_data.get("sort", "")}
