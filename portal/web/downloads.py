"""Sending files."""

import mimetypes
import re
from collections.abc import Iterable, Sequence

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

from settlement.formats.writing import csv_chunks

# On Windows, `mimetypes` gives whatever the installed programs have put into the registry.
TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
    "zip": "application/zip",
}


def download(name: str, content: bytes | Iterable[bytes]) -> HttpResponseBase:
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", name)
    kind = TYPES.get(name.rpartition(".")[2]) or mimetypes.guess_type(name)[0] or "application/octet-stream"
    headers = {"Content-Disposition": content_disposition_header(True, name), "Cache-Control": "no-store"}
    if isinstance(content, bytes):
        return HttpResponse(content, content_type=kind, headers=headers)
    return StreamingHttpResponse(content, content_type=kind, headers=headers)


def csv_download(name: str, rows: Iterable[Sequence[object]]) -> HttpResponseBase:
    return download(name, csv_chunks(rows, for_excel=True))
