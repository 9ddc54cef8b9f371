"""Runs, their jobs and their files, as a clerk sees them."""

from collections.abc import Callable, Iterable, Sequence

from django.db.models import OuterRef, QuerySet, Subquery, Sum

from negawatt.queries import site_days
from portal.access import viewer_of, visible
from portal.models import Job, User
from settlement.models import Charge, Run
from settlement.models.runs import RunState
from settlement.queries import exports, filled_lists
from settlement.queries.unassigned import FILE_NAME, unassigned_readings

RUN_FILES = {**exports.RUN_FILES, site_days.FILE_NAME: site_days.site_rows}  # Those that every run has.
TABLES: dict[str, Callable[[Run], Iterable[Sequence[object]]]] = {
    **RUN_FILES,
    FILE_NAME: lambda run: unassigned_readings(run).rows(),
    filled_lists.FILE_NAME: filled_lists.filled_rows,
}


def clerks_runs(user: User) -> QuerySet[Run]:
    """Returns the runs of the user's areas as a clerk, without those that they see only as a participant."""
    return visible(user, Run).filter(area__in=viewer_of(user).areas)


def clerks_reports(user: User) -> QuerySet[Run]:
    """Returns the clerk's runs that are not trials, and so may be published and billed."""
    return clerks_runs(user).filter(is_trial=False)


def with_totals(runs: QuerySet[Run]) -> QuerySet[Run]:
    """Annotates each run with the area's `shortage_yen` and `surplus_yen`."""
    charges = Charge.objects.filter(run=OuterRef("pk")).values("run")
    totals = {
        column: Subquery(charges.annotate(yen=Sum(column)).values("yen"))
        for column in ("shortage_yen", "surplus_yen")
    }
    return runs.annotate(**totals)


def job_key(run: Run) -> str:
    return f"run:{run.pk}"


def settlement_job(user: User, *runs: Run) -> Job | None:
    """Returns the first job that settles any of these runs, if the user may see it."""
    return visible(user, Job).filter(key__in=[job_key(run) for run in runs]).first()


def run_file(run: Run, table: str) -> tuple[str, Iterable[Sequence[object]]] | None:
    """Returns the name and rows of a run's CSV file, or None for an unknown table or an incomplete run."""
    rows = TABLES.get(f"{table}.csv")
    if rows is None or run.state != RunState.COMPLETE:
        return None
    return f"{run.area}-{run.first_date}-{run.stage}-run{run.pk}-{table}.csv", rows(run)
