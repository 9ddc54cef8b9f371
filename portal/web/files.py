"""Answering a request for a template, an export or a list of errors."""

from django.http import Http404, HttpResponseBase
from django.utils import timezone

from portal.queries.files.downloads import FileOptions, NamedFile
from portal.web.downloads import download
from settlement.formats.glossary import reader_language


def file_options(suffix: str | None) -> FileOptions:
    """Returns the options for a CSV file if `suffix` is "csv", and else for a workbook."""
    return FileOptions(as_csv=suffix == "csv", language=reader_language(), now=timezone.now())


def download_or_404(file: NamedFile | None) -> HttpResponseBase:
    if file is None:
        raise Http404
    return download(file.name, file.content)
