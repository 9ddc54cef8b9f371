"""Importing and exporting one master table. The checks and the storing are those of any other import."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import get_language, gettext
from import_export.fields import Field
from import_export.formats.base_formats import CSV
from import_export.resources import ModelResource, modelresource_factory
from import_export.results import Result, RowResult
from tablib import Dataset

from portal.admin.base import show_notes, viewer_for
from portal.admin.master_rows import RowAdmin
from portal.admin.uploads import file_in, refused_result
from portal.queries.master.tables import as_cell
from portal.workflows.guards.dependants import beside_the_list
from portal.workflows.guards.stale import Stale
from portal.workflows.master.files import import_file, preview_file
from settlement.formats.glossary import heading_in
from settlement.formats.like_tables import alike
from settlement.formats.writing import csv_chunks
from settlement.models import MasterRow
from settlement.problems import Refused


class ExcelCsv(CSV):  # type: ignore[misc]
    def export_data(self, dataset: Dataset, **kwargs: Any) -> bytes:
        return b"".join(csv_chunks([dataset.headers, *dataset], for_excel=True))

    def is_binary(self) -> bool:
        return True


class MasterResource(ModelResource):  # type: ignore[misc]
    def get_user_visible_fields(self) -> list[Field]:
        layout, language = self._meta.model.layout, get_language() or ""
        return [Field(column_name=heading_in(language, layout.name, name)) for name in layout.names]

    def export_resource(self, instance: MasterRow, *args: Any, **kwargs: Any) -> list[object]:
        return [as_cell(value) for value in instance.row]

    def import_data(
        self, dataset: Dataset, dry_run: bool, *, file_name: str, request: HttpRequest, **kwargs: Any
    ) -> Result:
        model, file, result = self._meta.model, file_in(dataset, file_name), Result()
        actor, now = viewer_for(request).as_clerk, timezone.now()
        if not dry_run:
            try:
                outcome = import_file(model, file, actor=actor, now=now, version=request.POST.get("version"))
            except Stale as stale:
                result = self.import_data(dataset, True, file_name=file_name, request=request)
                result.refusal = beside_the_list(stale)
                return result
            count, result.notes = outcome.of(model.layout), outcome.notes
            result.totals.update(new=count.added, update=count.replaced, skip=count.unchanged)
            return result
        try:
            rows, result.notes, result.confirmation, readings = preview_file(
                model, file, actor=actor, now=now
            )
        except Refused as refused:
            return refused_result(refused)
        result.diff_headers = [field.column_name for field in self.get_user_visible_fields()]
        result.like_tables = alike(readings)
        for row, is_new in rows:
            shown = RowResult()
            shown.import_type = RowResult.IMPORT_TYPE_NEW if is_new else RowResult.IMPORT_TYPE_UPDATE
            shown.diff = self.export_resource(row)
            result.append_row_result(shown)
        return result


class FileImporting(RowAdmin):
    """Lists the dependants in a file's preview, and shows the preview again when it has gone stale."""

    import_template_name = "admin/master_import.html"

    def add_success_message(self, result: Result, request: HttpRequest) -> None:
        """Replaces the library's message, which has no Japanese."""
        message = gettext(
            "Import finished: %(new)s new, %(update)s updated, %(delete)s deleted and %(skip)s skipped."
        )
        self.message_user(request, message % result.totals, messages.SUCCESS)

    def process_result(self, result: Result, request: HttpRequest) -> HttpResponse:
        if not hasattr(result, "refusal"):
            response: HttpResponse = super().process_result(result, request)
            show_notes(request, result.notes)
            return response
        context = {
            **self.admin_site.each_context(request),
            "title": gettext("Import"),
            "opts": self.opts,
            "result": result,
            "confirm_form": None if result.has_errors() else self.create_confirm_form(request),
            "import_error_display": self.import_error_display,
        }
        return TemplateResponse(request, self.import_template_name, context)


def resource_for(model: type[MasterRow]) -> type[MasterResource]:
    resource: type[MasterResource] = modelresource_factory(
        model, MasterResource, {"fields": model.layout.names}
    )
    return resource
