"""django-import-export, with the portal's own reading, checks and escaping underneath."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_noop
from import_export.formats.base_formats import CSV, TablibFormat
from import_export.resources import ModelResource, modelresource_factory
from import_export.results import Error, Result, RowResult
from tablib import Dataset

from portal.access import viewer_of
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.workflows.master.editing import commit_edit
from settlement.file_store import store
from settlement.formats.writing import csv_chunks
from settlement.models import MasterRow
from settlement.models.changes import ChangeKind
from settlement.operations.importing import Import
from settlement.problems import Refused
from settlement.queries.master import Master


class UploadedFile(TablibFormat):  # type: ignore[misc]
    """Hands the bytes on untouched, since the portal tells a file's form from its content."""

    def get_title(self) -> str:
        return "CSV / Excel"

    def can_import(self) -> bool:
        return True

    def create_dataset(self, in_stream: bytes) -> Dataset:
        return Dataset([in_stream])


class ExcelCsv(CSV):  # type: ignore[misc]
    def export_data(self, dataset: Dataset, **kwargs: Any) -> bytes:
        return b"".join(csv_chunks([dataset.headers, *dataset], for_excel=True))

    def is_binary(self) -> bool:
        return True


def _cell(value: object) -> object:
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else "" if value is None else value


class MasterResource(ModelResource):  # type: ignore[misc]
    def export_resource(self, instance: MasterRow, *args: Any, **kwargs: Any) -> list[object]:
        return [_cell(value) for value in instance.row]

    def import_data(
        self, dataset: Dataset, dry_run: bool, *, file_name: str, user: User, **kwargs: Any
    ) -> Result:
        model: type[MasterRow] = self._meta.model
        result = Result()
        result.diff_headers = model.layout.names
        importing = Import(actor=viewer_of(user).as_clerk, now=timezone.now(), catalogue=CATALOGUE)
        try:
            after = importing.add_files([store(file_name, dataset[0])]).check()
            if others := importing.outcome.counts.keys() - {model.layout.name}:
                message = gettext_noop("This file holds %(kinds)s. Send it from the upload page instead.")
                raise Refused.because(message, kinds=", ".join(sorted(others)))
        except Refused as refused:
            if not dry_run:
                raise
            result.base_errors = [Error(Refused([problem])) for problem in refused.problems]
            return result
        known = {row.key for row in Master(after.as_of).rows(model)}
        for row in after.rows(model):
            if row.pk is None:
                shown = RowResult()
                shown.import_type = (
                    RowResult.IMPORT_TYPE_UPDATE if row.key in known else RowResult.IMPORT_TYPE_NEW
                )
                shown.diff = self.export_resource(row)
                result.append_row_result(shown)
                result.increment_row_result_total(shown)
        if not dry_run:
            outcome = commit_edit(importing, kind=ChangeKind.IMPORT)
            result.totals[RowResult.IMPORT_TYPE_SKIP] = outcome.of(model.layout).unchanged
        return result


def resource_for(model: type[MasterRow]) -> type[MasterResource]:
    resource: type[MasterResource] = modelresource_factory(
        model, MasterResource, {"fields": model.layout.names}
    )
    return resource
