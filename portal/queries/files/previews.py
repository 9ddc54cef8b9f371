"""Previews of imports: their files, their problems, and the import that saved them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext, gettext_noop

from portal.access import visible
from portal.access.jobs import PREVIEW_KIND, READING_FILES
from portal.catalogue import CATALOGUE
from portal.models import Job, User
from portal.queries.dependants import Confirmation, Dependant, notes_on
from portal.queries.files.downloads import FileOptions, NamedFile
from portal.queries.files.exports import MODELS
from portal.queries.shown import Editor, Fact, Shown
from settlement.actors import Actor
from settlement.file_store import StoredFile, by_name, path_of
from settlement.formats.reports.error_lists import ErrorList
from settlement.models import Change
from settlement.models.changes import ChangeKind
from settlement.problems import Problem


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


def has_corrected_plans(job: Job) -> bool:
    """Returns whether the sender said that the job's plans in XML are OCCTO's corrected ones."""
    return bool(job.params.get("corrected_plans"))


def sets_aside(job: Job) -> bool:
    """Returns whether the job's readings of unknown points are set aside, where they would refuse it."""
    return bool(job.params.get("set_aside"))


def problems_of(job: Job) -> list[Problem]:
    """Returns the problems that stopped an import, or that a preview found."""
    return job.problems or [Problem(**problem) for problem in job.result.get("problems", ())]


def dependants_in(result: Mapping[str, Any]) -> list[Dependant]:
    return [Dependant(**dependant) for dependant in result.get("dependants", ())]


def remarks_in(result: Mapping[str, Any]) -> list[Problem]:
    return [Problem(**note) for note in result.get("notes", ())]


def notes_of(job: Job) -> list[Problem]:
    """Returns an import's or a preview's notes, with one for each kind of dependant."""
    return (
        [*remarks_in(job.result), *notes_on(dependants_in(job.result))] if job.kind in READING_FILES else []
    )


def _bearing_on(kinds: Collection[str], changes: QuerySet[Change]) -> Iterator[Change]:
    """Yields those of some changes that may alter what an import of these kinds does, newest first."""
    left = numbered = changes.filter(number__isnull=False).defer("plan_days").order_by("-number")
    while batch := list(left[:200]):  # Callers stop at the first, and there may be years of them.
        for change in batch:
            if change.touches_master or any(count["kind"] in kinds for count in change.summary):
                yield change
        left = numbered.filter(number__lt=batch[-1].number)


def may_be_outdated(kinds: Collection[str], as_of: int, *, arrived_at: datetime) -> bool:
    """Returns whether an import of these kinds may do something else than it would have as of a change."""
    if not MODELS.keys().isdisjoint(kinds):
        return True  # Its dependants include runs and bills, which are no numbered changes.
    later = Change.objects.filter(number__gt=as_of)
    return any(_bearing_on(kinds, later.exclude(kind=ChangeKind.SUBMISSION, received_at__gt=arrived_at)))


def confirmation_of(result: Mapping[str, Any], actor: Actor) -> Confirmation:
    """Returns what a preview showed: its counts, the values that it replaces, and the dependants."""
    summary, errors = result.get("summary", ()), len(result.get("problems", ()))
    counted = gettext("%(added)s new, %(replaced)s replaced, %(unchanged)s unchanged")
    facts = [Fact(count["label"], count, counted % count) for count in summary]
    facts.append(Fact(gettext_noop("What will be replaced"), result.get("replacements", {}), ""))
    facts.append(Fact(gettext_noop("Errors"), errors))

    def last_editor() -> Editor | None:
        changes = _bearing_on({count["kind"] for count in summary}, Change.objects.all())
        own = (c for c in changes if not c.areas or actor.areas.intersection(c.areas.split()))
        return next((Editor(change.sender, change.received_at) for change in own), None)

    return Confirmation(Shown(gettext("Preview of the import"), facts, last_editor), dependants_in(result))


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
