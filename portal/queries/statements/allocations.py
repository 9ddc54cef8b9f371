"""The notice of allocated volumes, for a contract's holder and for clerks."""

from collections.abc import Iterable

from django.http import Http404

from billing.formats.statement_allocations_pdf import notice_pdf
from portal.queries.statements.accounts import ReadableAccount
from settlement.formats.reports.allocations import Notice, notice_rows
from settlement.formats.writing import csv_chunks
from settlement.models import Run
from settlement.queries.allocations import notice


def get_notice(run: Run, readable: ReadableAccount) -> Notice:
    """Returns the notice of a holder's account. Raises Http404 for a member retailer's share."""
    contract, holder, member = readable.account
    if member:
        raise Http404
    return notice(run, contract, holder)


def notice_file(allocated: Notice, suffix: str) -> tuple[str, bytes | Iterable[bytes]]:
    """Returns the name and content of a notice's file. Raises Http404 for an unknown suffix."""
    name = f"{allocated.file_stem}.{suffix}"
    if suffix == "csv":
        return name, csv_chunks(notice_rows(allocated), for_excel=True)
    if suffix == "pdf":
        return name, notice_pdf(allocated)
    raise Http404
