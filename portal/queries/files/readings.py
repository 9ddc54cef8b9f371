"""How the tables of a preview or an import were read."""

from collections.abc import Iterable, Sequence

from portal.access import visible
from portal.access.jobs import READING_FILES
from portal.models import Job, User
from portal.queries.files.profiles import Replies
from settlement.formats.like_tables import unpacked
from settlement.formats.questions import Reading
from settlement.models import Change, TableReadings
from settlement.problems import Problem


def readings_of(job: Job) -> list[Reading]:
    return unpacked(job.result.get("readings", ())) if job.kind in READING_FILES else []


def replies_in(job: Job) -> Replies:
    return Replies.from_json(job.params.get("replies", {}))


def recorded_readings(user: User, change: Change) -> list[Reading]:
    """Returns them to those who may download the change's files."""
    return unpacked(
        visible(user, TableReadings).filter(change=change).values_list("tables", flat=True).first() or ()
    )


def beside_questions(problems: Iterable[Problem], readings: Sequence[Reading]) -> list[Problem]:
    """Returns the problems that no open question stands for."""

    def gist(problem: Problem) -> tuple[object, ...]:
        return problem.file, problem.row, problem.message, *sorted(problem.params.items())

    causes = {gist(q.cause) for reading in readings for q in reading.open_questions if q.cause}
    return [problem for problem in problems if gist(problem) not in causes]
