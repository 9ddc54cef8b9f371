"""The admin of a master table. It never writes a row itself: every save and delete is a numbered change."""

from collections.abc import Callable, Iterable
from typing import Any, cast

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import label_for_field
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portal.admin.base import WorkflowAdmin, show_on_fields, viewer_for
from portal.admin.master_files import ExcelCsv, resource_for
from portal.catalogue import CATALOGUE
from portal.queries.master.tables import rows_in_force, versions_of
from portal.web.forms import DayField
from portal.workflows.master.editing import check_row, check_withdrawal, save_row, withdraw_rows
from settlement.actors import Actor
from settlement.models import Contract, MasterRow, Parameter
from settlement.problems import Refused


class MasterForm(forms.ModelForm[MasterRow]):
    actor: Actor

    def submit(self, workflow: Callable[..., Any]) -> Any:
        """Gives the form's values to `check_row` or `save_row`."""
        old = self.instance if self.instance.pk else None
        return workflow(type(self.instance), self.cleaned_data, old=old, actor=self.actor, now=timezone.now())

    def _post_clean(self) -> None:
        """Replaces the model's own validation, which knows nothing of versions or of other tables."""
        if not self.errors:
            try:
                self.submit(check_row)
            except Refused as refused:
                show_on_fields(self, refused)


class MasterAdmin(WorkflowAdmin, admin.ModelAdmin[MasterRow]):  # type: ignore[misc]
    form = MasterForm
    list_per_page = 50
    export_formats, skip_export_form = [ExcelCsv], True

    def get_queryset(self, request: HttpRequest) -> QuerySet[MasterRow]:
        return rows_in_force(viewer_for(request).user, self.model)

    @admin.display(description=gettext_lazy("Company"), ordering="company")
    def company(self, row: Any) -> str:
        return str(row.company)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        if db_field.get_internal_type() == "DateField":
            return cast(forms.Field, db_field.formfield(form_class=DayField))
        if self.model is Parameter and db_field.name == "parameter":
            known = [(name, f"{name}: {_(d.label)}") for name, d in sorted(CATALOGUE.parameters.items())]
            return forms.ChoiceField(label=db_field.verbose_name.capitalize(), choices=known)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> type[forms.ModelForm[MasterRow]]:
        form = cast(type[MasterForm], super().get_form(request, *args, **kwargs))
        form.actor = viewer_for(request).as_clerk  # The class is made anew for each request.
        return form

    def save_form(self, request: HttpRequest, form: MasterForm, change: bool) -> MasterRow:
        return cast(MasterRow, form.submit(save_row))

    save_related = WorkflowAdmin.save_model

    def get_deleted_objects(self, objs: Iterable[MasterRow], request: HttpRequest) -> Any:
        """Lists the reasons against withdrawing the rows where Django would list protected objects."""
        rows, objections = list(objs), []
        try:
            check_withdrawal(rows, actor=viewer_for(request).as_clerk, now=timezone.now())
        except Refused as refused:
            objections = [str(problem) for problem in refused.problems]
        return [str(row) for row in rows], {self.opts.verbose_name_plural: len(rows)}, set(), objections

    def delete_queryset(self, request: HttpRequest, queryset: Iterable[MasterRow]) -> None:
        withdraw_rows(queryset, actor=viewer_for(request).as_clerk, now=timezone.now())

    def delete_model(self, request: HttpRequest, obj: MasterRow) -> None:
        self.delete_queryset(request, [obj])

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, object_id)
        if row is None:
            raise Http404
        context = {
            **self.admin_site.each_context(request),
            "title": _("Versions of %(row)s") % {"row": row},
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
        "list_display": [*model.layout.names, *named],
        "ordering": model.layout.key_names,
        "list_filter": [field.name for field in columns if field.choices],
        "search_fields": [*searched, *named],
        "resource_classes": [resource_for(model)],
    }
    return type(f"{model.__name__}Admin", (MasterAdmin,), options)
