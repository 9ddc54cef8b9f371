"""Receiving files."""

from collections.abc import Iterable
from typing import Any

from django.core.files.uploadedfile import UploadedFile

from settlement.file_store import StoredFile, store
from settlement.formats.reading.limits import MEGABYTE


def store_uploads(uploads: Iterable[UploadedFile[Any]]) -> list[StoredFile]:
    """Copies uploaded files into the file store. Raises Refused if one is too large."""
    return [store(upload.name or "", upload.chunks(MEGABYTE)) for upload in uploads]
