"""Finding what an import would do, as the JSON that a preview keeps."""

from collections.abc import Sequence
from datetime import datetime

from django.conf import settings
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.jobs.kinds import Result
from portal.models import Job
from portal.queries.dependants import Dependant
from portal.queries.files.previews import files_of, has_corrected_plans, sets_aside
from portal.queries.files.profiles import Replies
from portal.queries.files.readings import replies_in
from portal.queries.master.dependants import MasterDependants
from settlement.actors import Actor, Progress
from settlement.formats.like_tables import packed
from settlement.formats.questions import Reading
from settlement.operations.importing import Import
from settlement.outcomes import Outcome
from settlement.problems import LIMIT, NOWHERE, Place
from settlement.queries.master import Master

OVERRULES = gettext_noop(
    "The headings picked the profile %(name)s, which changes how this file would be read. "
    "Check that the profile is meant for it."
)


def file_params(*, corrected_plans: bool, set_aside: bool | None) -> dict[str, object]:
    """Returns how a job reads its files. Unless told, only a participant's portal sets readings aside."""
    set_aside = settings.IS_PARTICIPANT if set_aside is None else set_aside
    chosen = {"corrected_plans": corrected_plans, "set_aside": set_aside}
    return {name: True for name, is_chosen in chosen.items() if is_chosen}


def replies_param(replies: Replies) -> dict[str, object]:
    return {"replies": stored} if (stored := replies.as_json()) else {}


def import_for(job: Job, progress: Progress, limit: int = LIMIT, now: datetime | None = None) -> Import:
    """Returns an empty import in the name of a job's sender, which arrived with the job or else `now`."""
    actor = Actor(job.params["sender"], job.user_id, areas=frozenset(job.areas.split()))
    return Import(actor=actor, now=now or job.created_at, catalogue=CATALOGUE, progress=progress, limit=limit)


def _overruling(readings: Sequence[Reading]) -> dict[str, str]:
    """Returns the profiles that changed how a clear table is read, each with the first such table."""
    found: dict[str, str] = {}
    for reading in readings:
        for question in reading.answered:
            if question.profile and question.is_overruled_by(question.answer):
                found.setdefault(question.profile, reading.file)
    return found


def with_files(importing: Import, job: Job) -> Import:
    replies = replies_in(job)
    answers = replies.answers
    importing.setting_aside(sets_aside(job))
    importing.add_files(files_of(job), corrected_plans=has_corrected_plans(job), answers=answers)
    if answers.named and not any(q.profile for reading in importing.readings for q in reading.questions):
        message = gettext_noop("The profile %(name)s answers nothing in these files.")
        importing.outcome.note(message, NOWHERE, name=answers.named.name)
    if not answers.named:
        for name, file in _overruling(importing.readings).items():
            importing.outcome.note(OVERRULES, Place(file), name=name)
    return importing if replies.is_lenient else importing.hold_to_answers(answers)


def resting_on(importing: Import, as_of: int) -> MasterDependants:
    """Returns what rested, as of a change, on the master data that a checked import ends or moves."""
    return MasterDependants(as_of, importing.edits, importing.actor.areas, other_plans=importing.plans.days)


def report(importing: Import, outcome: Outcome, dependants: list[Dependant]) -> Result:
    return {
        "recognised": [file._asdict() for file in importing.recognised],
        "readings": packed(importing.readings),
        "summary": outcome.summary,
        "set_aside": outcome.set_aside._asdict(),
        "notes": [note.as_json() for note in outcome.notes],
        "dependants": [dependant._asdict() for dependant in dependants],
    }


class Rehearsal:
    """What an import would do. Making one stores nothing, and raises Refused if the import would."""

    def __init__(self, importing: Import) -> None:
        self.importing = importing
        self.checked: Master = importing.check()
        self._outcome = importing.preview(self.checked)
        self.dependants = resting_on(importing, self.checked.as_of)

    def result(self, as_of: int | None = None) -> Result:
        """`as_of` may be a later change, if only plans have been stored up to it and the import has none."""
        replacements = self._outcome.replacements
        return report(self.importing, self._outcome, self.dependants.listed(as_of)) | {
            "as_of": self.checked.as_of,
            "replacements": {kind: [row._asdict() for row in rows] for kind, rows in replacements.items()},
        }
