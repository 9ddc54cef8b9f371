"""Statements as files: one at a time, or a fiscal year in a ZIP."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import translation
from django.utils.translation import gettext_noop

from billing.formats.statement_pdf import statement_pdf
from billing.queries.calendar import FISCAL_YEAR_STARTS
from portal.access.statements import readable_summaries
from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job, User
from settlement.actors import Progress
from settlement.file_store import store
from settlement.formats.reports.statement_csv import statement_csv
from settlement.formats.reports.statement_xlsx import statement_xlsx
from settlement.formats.reports.statements import Statement
from settlement.formats.writing import csv_chunks
from settlement.problems import Refused
from settlement.queries.exports import AMOUNT_COLUMNS
from settlement.queries.statements import Summary, statement

WRITERS: dict[str, Callable[[Statement], bytes]] = {
    "pdf": statement_pdf,
    "xlsx": statement_xlsx,
    "csv": statement_csv,
}
WRITING = gettext_noop("Writing statements")


def fiscal_dates(year: int) -> tuple[date, date]:
    return date(year, FISCAL_YEAR_STARTS, 1), date(year + 1, FISCAL_YEAR_STARTS, 1) - timedelta(days=1)


def _summary_rows(summaries: Sequence[Summary]) -> Iterator[Sequence[object]]:
    yield ("contract", "holder", "member", "stage", "first_date", "last_date", *AMOUNT_COLUMNS)
    for s in summaries:
        yield (*s.account, s.basis.stage, s.first_date, s.last_date, *s.amounts.shortage, *s.amounts.surplus)


def _write_year(job: Job, progress: Progress) -> Result:
    party, year = job.params["party"], job.params["year"]
    summaries = readable_summaries(User.objects.get(pk=job.params["user"]), *fiscal_dates(year), party=party)
    if not summaries:
        message = gettext_noop("%(party)s has no statement in fiscal year %(year)s.")
        raise Refused.because(message, party=party, year=year)
    summaries.sort(key=lambda summary: summary.month)
    with tempfile.TemporaryFile() as file, translation.override(job.params["language"]):
        with ZipFile(file, "w", ZIP_DEFLATED) as archive:
            archive.writestr("summary.csv", b"".join(csv_chunks(_summary_rows(summaries), for_excel=True)))
            for done, summary in enumerate(summaries):
                progress(WRITING, done, len(summaries))
                if found := statement(summary.basis, summary.account):
                    for suffix, write in WRITERS.items():
                        archive.writestr(f"{summary.month:%Y-%m}/{found.file_stem}.{suffix}", write(found))
        file.seek(0)
        stored = store(f"statements_FY{year}_{party}.zip", iter(partial(file.read, 1 << 20), b""))
    return {
        **stored._asdict(),
        "statements": len(summaries),
        "areas": sorted({s.basis.area for s in summaries}),
    }


YEAR = register(JobKind("statement_year", gettext_noop("A year's statements"), LONG, _write_year))


def queue_year(*, user: User, party: str, year: int, language: str, now: datetime) -> Job:
    """The ZIP holds what `user` may see of the party's statements, each month at its latest stage."""
    params = {"user": user.pk, "party": party, "year": year, "language": language}
    return enqueue(YEAR, params, now=now, user_id=user.pk)
