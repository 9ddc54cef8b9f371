"""Checking a statement against a file of the figures that its reader expected."""

import tempfile
from pathlib import Path

from django.core.files import File
from django.utils.translation import gettext_noop

from settlement.formats.reports.statements import Statement
from settlement.problems import Refused
from settlement.queries.bases import Basis
from settlement.queries.checks import Check, check_file

MAX_MEGABYTES = 20


class FileTooLarge(Refused):
    """The file was not read."""


def check_statement(basis: Basis, statement: Statement, file: "File[bytes]") -> Check:
    """Returns the figures that differ, or raises Refused with all that is wrong with the file."""
    if file.size > MAX_MEGABYTES << 20:
        raise FileTooLarge.because(gettext_noop("The file is larger than %(size)s MB."), size=MAX_MEGABYTES)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "expected")
        path.write_bytes(file.read())
        return check_file(basis, statement, file.name or "", path)
