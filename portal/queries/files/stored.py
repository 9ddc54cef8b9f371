"""Which stored files the database names.

`backup` and `restore` ask this of an earlier version's tables too, so it reads only columns that 0.1.0 has.
"""

from collections.abc import Sequence

from django.db.models import QuerySet

from portal.access.jobs import PREVIEW_KIND
from portal.models import Job, JobState
from portal.models.drafts import PlanUpload
from settlement.file_store import StoredFile
from settlement.models import SourceFile
from settlement.queries.master import FEW


def _inputs_of(jobs: QuerySet[Job]) -> dict[str, str]:
    lists = jobs.filter(params__has_key="files").values_list("params__files", flat=True)
    return {file.sha256: file.name for files in lists for file in map(StoredFile._make, files)}


def _plan_uploads() -> set[str]:
    lists = PlanUpload.objects.values_list("files", flat=True)
    return {file.sha256 for files in lists for file in map(StoredFile._make, files)}


def _unfinished_jobs() -> QuerySet[Job]:
    return Job.objects.filter(state__in=(JobState.QUEUED, JobState.RUNNING))


def needed_files() -> dict[str, str]:
    """Returns the name, by SHA-256, of each file that a change came in or that a waiting job will read."""
    sources = SourceFile.objects.filter(change__number__isnull=False).order_by("pk")
    return _inputs_of(_unfinished_jobs()) | dict(sources.values_list("sha256", "name"))


def files_in_use(among: Sequence[str]) -> set[str]:
    """Returns those of some files that are needed, or are in a preview that can be saved or submitted."""
    previews = Job.objects.filter(kind=PREVIEW_KIND, state=JobState.DONE, result__problems__0__isnull=True)
    found = {*_inputs_of(_unfinished_jobs()), *_inputs_of(previews), *_plan_uploads()}.intersection(among)
    sources = SourceFile.objects.filter(change__number__isnull=False).values_list("sha256", flat=True)
    for start in range(0, len(among), FEW):
        found.update(sources.filter(sha256__in=among[start : start + FEW]))
    return found


def known_files() -> set[str]:
    """Returns every file that the database has a record of, though it was refused or only downloaded."""
    made = Job.objects.filter(result__has_key="sha256").values_list("result", flat=True)
    return {
        *SourceFile.objects.values_list("sha256", flat=True),
        *_inputs_of(Job.objects.all()),
        *_plan_uploads(),
        *(result["sha256"] for result in made),
    }
