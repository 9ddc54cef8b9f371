"""Putting a party's statements for a fiscal year into a ZIP file, as a job."""

import tempfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import translation
from django.utils.translation import gettext_noop

from portal.access import viewer_of
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job, User
from portal.queries.company.doubts import with_doubts
from portal.queries.statements.archives import JOB_KIND, fiscal_dates
from portal.queries.statements.months import WRITERS, readable_summaries, statement_file
from portal.queues import LONG
from settlement.actors import Progress
from settlement.file_store import store
from settlement.formats.writing import csv_chunks
from settlement.problems import Refused
from settlement.queries.exports import AMOUNT_COLUMNS
from settlement.queries.statements import Summary, statement

WRITING = gettext_noop("Writing statements")


class NotYourParty(Refused):
    """The user asked for the statements of a company that they do not act for."""


def _summary_rows(summaries: Sequence[Summary]) -> Iterator[Sequence[object]]:
    added = ["filled_percent"] if any(s.filled for s in summaries) else []
    trades = ["unconfirmed_kwh"] if any(s.unconfirmed_kwh for s in summaries) else []
    yield (
        "contract",
        "holder",
        "member",
        "stage",
        "first_date",
        "last_date",
        *AMOUNT_COLUMNS,
        *added,
        *trades,
    )
    for s in summaries:
        yield (
            *(*s.account, s.basis.stage, s.first_date, s.last_date, *s.amounts.shortage, *s.amounts.surplus),
            *[s.filled.percent if s.filled else ""] * len(added),
            *[s.unconfirmed_kwh] * len(trades),
        )


def _write_archive(job: Job, progress: Progress) -> Result:
    party, year = job.params["party"], job.params["year"]
    user = User.objects.get(pk=job.params["user"])
    summaries = readable_summaries(user, *fiscal_dates(year), party=party)
    if not summaries:
        message = gettext_noop("%(party)s has no statement in fiscal year %(year)s.")
        raise Refused.because(message, party=party, year=year)
    summaries.sort(key=lambda summary: summary.month)
    with tempfile.TemporaryFile() as file, translation.override(job.params["language"]):
        with ZipFile(file, "w", ZIP_DEFLATED) as archive:
            archive.writestr("summary.csv", b"".join(csv_chunks(_summary_rows(summaries), for_excel=True)))
            for done, summary in enumerate(summaries):
                progress(WRITING, done, len(summaries))
                if figures := statement(summary.basis, summary.account):
                    for suffix in WRITERS:
                        name, content = statement_file(user, with_doubts(figures), suffix)
                        archive.writestr(f"{summary.month:%Y-%m}/{name}", content)
        file.seek(0)
        stored = store(f"statements_FY{year}_{party}.zip", iter(partial(file.read, 1 << 20), b""))
    return {
        **stored._asdict(),
        "statements": len(summaries),
        "areas": sorted({s.basis.area for s in summaries}),
    }


ARCHIVE = register(JobKind(JOB_KIND, gettext_noop("A year's statements"), LONG, _write_archive))


def queue_archive(*, user: User, party: str, year: int, language: str, now: datetime) -> Job:
    """Queues a ZIP file of what the user may see of a party's statements, each month at its latest stage."""
    viewer = viewer_of(user)
    if not viewer.areas and party not in viewer.parties:
        raise NotYourParty.because(gettext_noop("Choose a fiscal year and a company."))
    params = {"user": user.pk, "party": party, "year": year, "language": language}
    return enqueue(ARCHIVE, params, now=now, user_id=user.pk)
