"""Previews of imports: their files, their problems, and the import that saved them."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from portal.access import visible
from portal.access.jobs import READING_FILES
from portal.catalogue import CATALOGUE
from portal.models import Job, User
from portal.queries.files.downloads import FileOptions, NamedFile
from settlement.file_store import StoredFile, by_name, path_of
from settlement.formats.reports.error_lists import ErrorList
from settlement.models import Change
from settlement.models.changes import ChangeKind
from settlement.problems import Problem

PREVIEW_KIND = "import_preview"


class Upload(NamedTuple):
    preview: Job
    files: list[StoredFile]
    latest_job: Job  # The import once the preview has been saved, and until then the preview.

    @property
    def is_saved(self) -> bool:
        return self.latest_job is not self.preview


def own_previews(user: User) -> QuerySet[Job]:
    """Returns the user's own previews. A file may hold areas that another clerk does not have."""
    return visible(user, Job).filter(user=user, kind=PREVIEW_KIND)


def import_key(preview: Job) -> str:
    """Returns the key of the one job that may save this preview."""
    return f"import:preview:{preview.pk}"


def files_of(job: Job) -> list[StoredFile]:
    return [StoredFile(*file) for file in job.params["files"]]


def problems_of(job: Job) -> list[Problem]:
    """Returns the problems that stopped an import, or that a preview found."""
    return job.problems or [Problem(**problem) for problem in job.result.get("problems", ())]


def notes_of(job: Job) -> list[Problem]:
    return [Problem(**note) for note in job.result.get("notes", ())] if job.kind in READING_FILES else []


def uploads_of(previews: Sequence[Job]) -> list[Upload]:
    imports = Job.objects.in_bulk([import_key(preview) for preview in previews], field_name="key")
    return [Upload(job, files_of(job), imports.get(import_key(job), job)) for job in previews]


def is_outdated(user: User, preview: Job) -> bool:
    """Returns whether anything but a participant's plans has been stored since the preview."""
    later = visible(user, Change).filter(number__gt=preview.result.get("as_of", 0))
    return later.exclude(kind=ChangeKind.SUBMISSION).exists()


def error_list_file(
    files: Sequence[StoredFile], problems: list[Problem], options: FileOptions
) -> NamedFile | None:
    """Returns the problems beside the rows that caused them, or None if there are none."""
    if not problems:
        return None
    error_list = ErrorList(problems, options.language)
    paths = {name: path_of(file.sha256) for name, file in by_name(files).items()}
    error_list.find_rows(paths, CATALOGUE.layouts, CATALOGUE.published_formats)
    if options.as_csv:
        return NamedFile("errors.csv", error_list.as_csv())
    return NamedFile("errors.xlsx", error_list.as_workbook(options.now))
