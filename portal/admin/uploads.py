"""How an uploaded file passes through django-import-export, from its preview to its confirmation."""

import re

from django.utils.translation import gettext_noop
from import_export.formats.base_formats import TablibFormat
from import_export.results import Error, Result
from import_export.tmp_storages import BaseStorage
from tablib import Dataset

from settlement.file_store import StoredFile, path_of, store
from settlement.problems import Refused


class UploadedFile(TablibFormat):  # type: ignore[misc]
    """Hands the bytes on untouched, since the portal's reader tells a file's form and encoding by itself."""

    def get_title(self) -> str:
        return "CSV / Excel"

    def can_import(self) -> bool:
        return True

    def create_dataset(self, in_stream: bytes) -> Dataset:
        return Dataset([in_stream])


def file_in(dataset: Dataset, name: str) -> StoredFile:
    """Returns the file that `UploadedFile` wrapped in a dataset."""
    return store(name, dataset[0])


class FileStoreStorage(BaseStorage):  # type: ignore[misc]
    """Keeps the upload in the portal's file store, which all web processes share and the sweep tidies."""

    name: str

    def save(self, data: bytes) -> None:
        self.name = store("upload", [data]).sha256

    def read(self) -> bytes:
        if not re.fullmatch("[0-9a-f]{64}", self.name) or not path_of(self.name).is_file():
            raise Refused.because(gettext_noop("The file is no longer kept. Send it again."))
        return path_of(self.name).read_bytes()

    def remove(self) -> None:
        """Leaves the file, so that confirming a second time finds everything unchanged."""


class _Refusal(Error):  # type: ignore[misc]
    traceback = ""  # The library's page would print it, with the exception's class.


def refused_result(refused: Refused) -> Result:
    """Returns a preview that lists a refusal's problems, and offers nothing to confirm."""
    result = Result()
    result.base_errors = [_Refusal(Refused([problem])) for problem in refused.problems]
    return result
