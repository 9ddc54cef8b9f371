"""Checking a statement against a file of the figures that its reader expected."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.utils.translation import gettext_noop, override

from billing.formats.statement_pdf import statement_pdf
from settlement.formats.reports.statements import Statement
from settlement.problems import Refused
from settlement.queries.bases import Basis
from settlement.queries.checks import Check, check_file

MAX_MEGABYTES = 20


class FileTooLarge(Refused):
    """The file was not read."""


@contextmanager
def on_disk(file: "File[bytes]") -> Iterator[Path]:
    """Yields a temporary copy of an upload, or raises FileTooLarge."""
    if file.size > MAX_MEGABYTES << 20:
        raise FileTooLarge.because(gettext_noop("The file is larger than %(size)s MB."), size=MAX_MEGABYTES)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        path.write_bytes(file.read())
        yield path


def _is_own_pdf(statement: Statement, content: bytes) -> bool:
    """Returns whether a PDF is the statement's in any of its forms. Each has the same bytes each time."""
    for may_lack_points, (language, _name) in product((False, True), settings.LANGUAGES):
        with override(language):
            if statement_pdf(replace(statement, may_lack_points=may_lack_points)) == content:
                return True
    return False


def check_statement(basis: Basis, statement: Statement, file: "File[bytes]") -> Check:
    """Returns the figures that differ, or raises Refused with all that is wrong with the file."""
    with on_disk(file) as path:
        return check_file(basis, statement, file.name or "", path, is_own_pdf=partial(_is_own_pdf, statement))
