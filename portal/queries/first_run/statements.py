"""Whether the company has a statement, and if not, why not."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import QuerySet

from portal.access import Viewer, visible
from portal.models import JobState
from portal.queries.company import records
from portal.queries.company.doubts import stored_lacks
from portal.queries.company.staleness import is_due, unfinished_jobs
from portal.queries.first_run.books import Books, Lack
from settlement.formats.layouts import PLANS, PRICES
from settlement.models import Charge, Contract
from settlement.problems import Problem
from settlement.vocabulary import NO, month_end


def _published(viewer: Viewer) -> QuerySet[Charge]:
    own = Contract.in_force().filter(external=NO).values("contract")
    return visible(viewer.user, Charge).filter(run__published_at__isnull=False, contract__in=own)


def has_statement(viewer: Viewer) -> bool:
    """Returns whether the first run is over. It begins again if the statements' contracts are withdrawn."""
    return _published(viewer).exists()


@dataclass(frozen=True)
class AreaStatements:
    """How an area's statements for the month stand."""

    area: str
    contracts: list[str]  # Those that have one.
    is_incomplete: bool  # Something is missing on a day that they cover.
    is_updating: bool  # There is something to estimate, and the latest inputs are not in it yet.
    problems: list[Problem]  # What keeps days from being estimated, beyond what the other steps tell.


def _of_area(books: Books, area: str, lacks: Collection[Lack]) -> AreaStatements:
    lacking = {day for lack in lacks for day in lack.days}
    hopeless = {day for lack in lacks if lack.kind in (PLANS.name, PRICES.name) for day in lack.days}
    period = {"first_date__lte": month_end(books.month), "last_date__gte": books.month}
    charges = list(_published(books.viewer).filter(run__area=area, **period))
    is_updating = is_due(area, books.today, books.as_of)
    if stopped := unfinished_jobs().filter(areas=area, state=JobState.FAILED).first():
        is_updating, problems = False, stopped.problems
    else:
        found = [] if is_updating else stored_lacks(area, books.month)
        is_told = bool(lacking)
        problems = [
            one.problem for one in found if one.stops and (one.need == records.Need.OTHER or not is_told)
        ]
    return AreaStatements(
        area,
        contracts=sorted({charge.contract for charge in charges}),
        is_incomplete=any(row.first_date <= day <= row.last_date for row in charges for day in lacking),
        is_updating=is_updating and bool(charges or set(books.area_days[area]) - hopeless),
        problems=problems,
    )


def statements_by_area(books: Books, lacks: Collection[Lack]) -> list[AreaStatements]:
    return [_of_area(books, area, [lack for lack in lacks if lack.area == area]) for area in books.area_days]
