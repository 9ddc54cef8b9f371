"""The admin of a master table. It never writes a row itself: every save and delete is a numbered change."""

from collections.abc import Callable, Iterable
from typing import Any, cast

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.utils import label_for_field
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from import_export.admin import ImportExportMixin
from import_export.forms import ExportForm

from portal.access import viewer_of, visible
from portal.admin.master_files import ExcelCsv, UploadedFile, resource_for
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.web.forms import DayField
from portal.workflows.master.editing import commit_edit, editing, row_of
from settlement.actors import Actor
from settlement.models import Contract, MasterRow, Parameter, Party
from settlement.models.changes import ChangeKind
from settlement.problems import Refused


def _user(request: HttpRequest) -> User:
    return cast(User, request.user)


class MasterForm(forms.ModelForm[MasterRow]):
    actor: Actor

    def _post_clean(self) -> None:
        """In place of the model's own validation, which knows nothing of versions or of other tables."""
        if self.errors:
            return
        model, old = type(self.instance), [self.instance] if self.instance.pk else []
        try:
            self.row = row_of(model, self.cleaned_data)
            if (
                not (old and self.instance.key == self.row.key)
                and _versions(self.row).filter(until=None).exists()
            ):
                self.add_error(None, _("A row with this key exists already. Edit that one instead."))
                return
            self.edit = editing(save=self.row, withdraw=old, actor=self.actor, now=timezone.now())
            self.edit.check()
        except Refused as refused:
            for problem in refused.problems:
                is_here = not problem.file and problem.column in self.fields
                self.add_error(
                    problem.column if is_here else None, problem.cause if is_here else str(problem)
                )


def _versions(row: MasterRow) -> QuerySet[MasterRow]:
    return type(row)._default_manager.filter(**dict(zip(row.layout.key_names, row.key, strict=True)))


class MasterAdmin(ImportExportMixin, admin.ModelAdmin[MasterRow]):  # type: ignore[misc]
    form = MasterForm
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER
    import_formats, export_formats, export_form_class = [UploadedFile], [ExcelCsv], ExportForm
    skip_admin_log = skip_export_form = True

    def get_queryset(self, request: HttpRequest) -> QuerySet[MasterRow]:
        rows = visible(_user(request), self.model).filter(until=None)
        if self.model is Contract:
            holders = Party.in_force().filter(party=OuterRef("party"))
            return rows.annotate(company=Subquery(holders.values("name")[:1]))
        return rows

    @admin.display(description=gettext_lazy("Company"), ordering="company")
    def company(self, row: Any) -> str:
        return str(row.company)

    def _is_clerk(self, request: HttpRequest, obj: MasterRow | None = None) -> bool:
        return self.admin_site.has_permission(request)

    has_module_permission = has_view_permission = has_add_permission = _is_clerk
    has_change_permission = has_delete_permission = _is_clerk

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        if db_field.get_internal_type() == "DateField":
            return cast(forms.Field, db_field.formfield(form_class=DayField))
        if self.model is Parameter and db_field.name == "parameter":
            known = [(name, f"{name}: {_(d.label)}") for name, d in sorted(CATALOGUE.parameters.items())]
            return forms.ChoiceField(label=db_field.verbose_name.capitalize(), choices=known)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> type[forms.ModelForm[MasterRow]]:
        form = cast(type[MasterForm], super().get_form(request, *args, **kwargs))
        form.actor = viewer_of(_user(request)).as_clerk  # The class is made anew for each request.
        return form

    def save_form(self, request: HttpRequest, form: MasterForm, change: bool) -> MasterRow:
        commit_edit(form.edit)
        return _versions(form.row).get(until=None)

    def save_model(self, *args: Any) -> None:
        """`save_form` has stored it."""

    save_related = log_addition = log_change = log_deletions = save_model  # type: ignore[assignment]

    def get_deleted_objects(self, objs: Iterable[MasterRow], request: HttpRequest) -> Any:
        """What Django would list as protected is here what the checks refuse."""
        rows, objections = list(objs), []
        try:
            editing(withdraw=rows, actor=viewer_of(_user(request)).as_clerk, now=timezone.now()).check()
        except Refused as refused:
            objections = [str(problem) for problem in refused.problems]
        return [str(row) for row in rows], {self.opts.verbose_name_plural: len(rows)}, set(), objections

    def delete_queryset(self, request: HttpRequest, queryset: Iterable[MasterRow]) -> None:
        edit = editing(withdraw=queryset, actor=viewer_of(_user(request)).as_clerk, now=timezone.now())
        commit_edit(edit, kind=ChangeKind.WITHDRAWAL)

    def delete_model(self, request: HttpRequest, obj: MasterRow) -> None:
        self.delete_queryset(request, [obj])

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, object_id)
        if row is None:
            raise Http404
        versions = (_versions(row) & visible(_user(request), self.model)).select_related("change", "file")
        context = {
            **self.admin_site.each_context(request),
            "title": _("Versions of %(row)s") % {"row": row},
            "opts": self.opts,
            "headings": [label_for_field(name, self.model) for name in row.layout.names],
            "versions": versions.order_by("-since"),
        }
        return TemplateResponse(request, "admin/master_history.html", context)

    def get_urls(self) -> list[URLPattern]:
        urls: list[URLPattern] = super().get_urls()
        for url in urls:
            url.callback = self._showing_refusals(url.callback)
        return urls

    def _showing_refusals(self, view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
        """Another change can land between a form's check and its commit."""

        def shown(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            try:
                return view(request, *args, **kwargs)
            except Refused as refused:
                for problem in refused.problems:
                    messages.error(request, str(problem))
            except IncorrectLookupParameters:
                pass  # The export page does not catch an unknown filter, as the list does.
            return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")

        shown.__dict__.update(view.__dict__)
        return shown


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
