"""Making a kind of job fail."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from portal.jobs.kinds import job_kinds
from portal.models import Job


@contextmanager
def broken(name, error=None):
    def fail(job, progress):
        raise error or RuntimeError

    with patch.dict(job_kinds(), {name: replace(job_kinds()[name], run=fail)}):
        yield


def correction():
    return Job.objects.filter(kind="correction").earliest("pk")
