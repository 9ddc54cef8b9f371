"""Finding what an import would do, as the JSON that a preview keeps."""

from datetime import datetime

from portal.catalogue import CATALOGUE
from portal.jobs.kinds import Result
from portal.models import Job
from portal.queries.dependants import Dependant
from portal.queries.files.previews import files_of, has_corrected_plans
from portal.queries.master.dependants import master_dependants
from settlement.actors import Actor, Progress
from settlement.operations.importing import Import
from settlement.outcomes import Outcome
from settlement.problems import LIMIT
from settlement.queries.changes import latest_number


def import_for(job: Job, progress: Progress, limit: int = LIMIT, now: datetime | None = None) -> Import:
    """Returns an empty import in the name of a job's sender, which arrived with the job or else `now`."""
    actor = Actor(job.params["sender"], job.user_id, areas=frozenset(job.areas.split()))
    return Import(actor=actor, now=now or job.created_at, catalogue=CATALOGUE, progress=progress, limit=limit)


def with_files(importing: Import, job: Job) -> Import:
    return importing.add_files(files_of(job), corrected_plans=has_corrected_plans(job))


def dependants_of(importing: Import, as_of: int) -> list[Dependant]:
    """Returns what rested, as of a change, on the master data that a checked import ends or moves."""
    if not importing.edits:
        return []
    return master_dependants(as_of, importing.edits, importing.actor.areas, other_plans=importing.plans.days)


def report(importing: Import, outcome: Outcome, dependants: list[Dependant]) -> Result:
    return {
        "recognised": [file._asdict() for file in importing.recognised],
        "summary": outcome.summary,
        "notes": [note.as_json() for note in outcome.notes],
        "dependants": [dependant._asdict() for dependant in dependants],
    }


def rehearsed(importing: Import) -> Result:
    """Returns what the import would do, and stores nothing. Raises Refused."""
    as_of, outcome = latest_number(), importing.preview()
    return report(importing, outcome, dependants_of(importing, as_of)) | {
        "as_of": as_of,
        "replacements": {k: [row._asdict() for row in rows] for k, rows in outcome.replacements.items()},
    }
