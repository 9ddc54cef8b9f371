"""Which stored files the database names.

`backup` and `restore` ask this of an earlier version's tables too, so it reads only columns that 0.1.0 has.
"""

from django.db.models import QuerySet

from portal.access.jobs import PREVIEW_KIND
from portal.models import Job, JobState
from portal.models.drafts import PlanUpload
from settlement.file_store import StoredFile
from settlement.models import SourceFile


def _inputs_of(jobs: QuerySet[Job]) -> dict[str, str]:
    lists = jobs.filter(params__has_key="files").values_list("params__files", flat=True)
    return {file.sha256: file.name for files in lists for file in map(StoredFile._make, files)}


def _plan_uploads() -> set[str]:
    lists = PlanUpload.objects.values_list("files", flat=True)
    return {file.sha256 for files in lists for file in map(StoredFile._make, files)}


def needed_files() -> dict[str, str]:
    """Returns the name, by SHA-256, of each file that a change came in or that a waiting job will read."""
    sources = SourceFile.objects.filter(change__number__isnull=False).order_by("pk")
    unfinished = Job.objects.exclude(state__in=(JobState.DONE, JobState.FAILED))
    return _inputs_of(unfinished) | dict(sources.values_list("sha256", "name"))


def files_in_use() -> set[str]:
    """Returns the needed files, and those of the previews that can be saved or submitted."""
    previews = Job.objects.filter(kind=PREVIEW_KIND, state=JobState.DONE, result__problems__0__isnull=True)
    return {*needed_files(), *_inputs_of(previews), *_plan_uploads()}


def known_files() -> set[str]:
    """Returns every file that the database has a record of, though it was refused or only downloaded."""
    made = Job.objects.filter(result__has_key="sha256").values_list("result", flat=True)
    return {
        *SourceFile.objects.values_list("sha256", flat=True),
        *_inputs_of(Job.objects.all()),
        *_plan_uploads(),
        *(result["sha256"] for result in made),
    }
