"""Importing and exporting one master table. The checks and the storing are those of any other import."""

from typing import Any

from django.utils import timezone
from import_export.formats.base_formats import CSV
from import_export.resources import ModelResource, modelresource_factory
from import_export.results import Result, RowResult
from tablib import Dataset

from portal.access import viewer_of
from portal.admin.uploads import file_in, refused_result
from portal.models import User
from portal.queries.master.tables import as_cell
from portal.workflows.master.editing import import_file, preview_file
from settlement.formats.writing import csv_chunks
from settlement.models import MasterRow
from settlement.problems import Refused


class ExcelCsv(CSV):  # type: ignore[misc]
    def export_data(self, dataset: Dataset, **kwargs: Any) -> bytes:
        return b"".join(csv_chunks([dataset.headers, *dataset], for_excel=True))

    def is_binary(self) -> bool:
        return True


class MasterResource(ModelResource):  # type: ignore[misc]
    def export_resource(self, instance: MasterRow, *args: Any, **kwargs: Any) -> list[object]:
        return [as_cell(value) for value in instance.row]

    def import_data(
        self, dataset: Dataset, dry_run: bool, *, file_name: str, user: User, **kwargs: Any
    ) -> Result:
        model, file, result = self._meta.model, file_in(dataset, file_name), Result()
        actor, now = viewer_of(user).as_clerk, timezone.now()
        if not dry_run:
            count = import_file(model, file, actor=actor, now=now)
            result.totals.update(new=count.added, update=count.replaced, skip=count.unchanged)
            return result
        try:
            rows = preview_file(model, file, actor=actor, now=now)
        except Refused as refused:
            return refused_result(refused)
        result.diff_headers = model.layout.names
        for row, is_new in rows:
            shown = RowResult()
            shown.import_type = RowResult.IMPORT_TYPE_NEW if is_new else RowResult.IMPORT_TYPE_UPDATE
            shown.diff = self.export_resource(row)
            result.append_row_result(shown)
        return result


def resource_for(model: type[MasterRow]) -> type[MasterResource]:
    resource: type[MasterResource] = modelresource_factory(
        model, MasterResource, {"fields": model.layout.names}
    )
    return resource
