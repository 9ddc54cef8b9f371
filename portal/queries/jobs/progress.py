"""Reading a record together with the job that is working on it."""

from collections.abc import Callable
from typing import TypeVar

from portal.models import Job

Record = TypeVar("Record")


def read_with_job(
    read: Callable[[], Record], job_of: Callable[[Record], Job | None]
) -> tuple[Record, Job | None]:
    """Returns a record and its job. If the job has ended, the record is one read after that.

    A page loads again only while its job is unfinished. Had the job ended between the two queries, the page
    would otherwise show neither progress nor the result.
    """
    record = read()
    job = job_of(record)
    if job and job.is_finished:
        record = read()
    return record, job
