"""The ZIP files of a party's statements for a fiscal year."""

from datetime import date, timedelta

from django.http import Http404

from portal.access import viewer_of, visible
from portal.models import Job, JobState, User
from settlement.file_store import path_of
from settlement.vocabulary import FISCAL_YEAR_STARTS

JOB_KIND = "statement_year"


def fiscal_dates(year: int) -> tuple[date, date]:
    """Returns the first and last day of the fiscal year that begins in this year."""
    return date(year, FISCAL_YEAR_STARTS, 1), date(year + 1, FISCAL_YEAR_STARTS, 1) - timedelta(days=1)


def archive_file(user: User, job_id: int) -> tuple[str, bytes] | None:
    """Returns the name and content of a job's ZIP file, or None if it is no longer kept.

    Raises Http404 unless the user may still read all of it: their roles may have changed since.
    """
    viewer = viewer_of(user)
    job = visible(user, Job).filter(pk=job_id, kind=JOB_KIND, state=JobState.DONE).first()
    if job is None or not (job.params["party"] in viewer.parties or viewer.areas >= {*job.result["areas"]}):
        raise Http404
    try:
        return job.result["name"], path_of(job.result["sha256"]).read_bytes()
    except FileNotFoundError:
        return None
