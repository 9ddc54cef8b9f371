"""The admin of a master table. It never writes a row itself: every save and delete is a numbered change."""

from typing import Any, cast

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import label_for_field
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portal.admin import parameters
from portal.admin.base import viewer_for
from portal.admin.master_editing import RowEditing
from portal.admin.master_files import ExcelCsv, FileImporting, resource_for
from portal.admin.master_withdrawing import RowWithdrawing
from portal.catalogue import CATALOGUE
from portal.queries.master.tables import key_order, versions_of, worded_name
from portal.web.forms import DayField
from settlement.formats.layouts import BANK_ACCOUNT
from settlement.models import Contract, MasterRow, Parameter
from settlement.vocabulary import NO


class MasterAdmin(RowEditing, RowWithdrawing, FileImporting):  # type: ignore[misc]
    list_per_page = 50
    export_formats, skip_export_form = [ExcelCsv], True

    @admin.display(description=gettext_lazy("Company"), ordering="company")
    def company(self, row: Any) -> str:
        return str(row.company)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        if db_field.get_internal_type() == "DateField":
            return cast(forms.Field, db_field.formfield(form_class=DayField))
        if self.model is Contract and db_field.name == "external":
            return cast(forms.Field, db_field.formfield(required=False, empty_value=NO))
        if self.model is Parameter and db_field.name == "parameter":
            known = [(name, f"{name}: {_(d.label)}") for name, d in sorted(CATALOGUE.parameters.items())]
            return forms.ChoiceField(label=db_field.verbose_name.capitalize(), choices=known)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if row := context["original"]:
            context["subtitle"] = worded_name(row)
        return super().render_change_form(request, context, *args, **kwargs)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, object_id)
        if row is None:
            raise Http404
        context = {
            **self.admin_site.each_context(request),
            "title": _("Versions of %(row)s") % {"row": worded_name(row)},
            "opts": self.opts,
            "headings": [label_for_field(name, self.model) for name in row.layout.names],
            "versions": versions_of(viewer_for(request).user, row),
        }
        return TemplateResponse(request, "admin/master_history.html", context)


def admin_for(model: type[MasterRow]) -> type[MasterAdmin]:
    columns = [field for field in model._meta.fields if field.name in model.layout.names]
    named = ["company"] * (model is Contract)  # Clerks know a holder by its name, not by its code.
    searched = [f.name for f in columns if f.get_internal_type() == "CharField" and not f.choices]
    options = {
        "__module__": __name__,
        "fields": model.layout.names,
        "list_display": [*(name for name in model.layout.names if name not in BANK_ACCOUNT), *named],
        "ordering": key_order(model),
        "list_filter": [field.name for field in columns if field.choices],
        "search_fields": [*searched, *named],
        "resource_classes": [resource_for(model)],
    }
    if model is Parameter:
        options["list_display"] = parameters.COLUMNS
    return type(f"{model.__name__}Admin", (MasterAdmin,), options)
