"""A month's steps and figures, as a viewer may see them."""

from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Q

from billing.models import Document
from billing.queries.figures import Account, own_figures, totals_by
from billing.queries.steps import Step
from billing.queries.timeline import timelines
from portal.access import Viewer, viewer_of, visible
from portal.models import User
from settlement.calc.amounts import Amounts
from settlement.models import Charge, Contract, Run, SupplyPoint
from settlement.models.runs import RunState
from settlement.problems import Refused


def areas_of(viewer: Viewer) -> set[str]:
    """Returns the areas that the viewer is a clerk of, or has ever traded in."""
    supplied = SupplyPoint.objects.filter(retailer__in=viewer.parties).values("contract")
    contracts = Contract.objects.filter(Q(party__in=viewer.parties) | Q(contract__in=supplied))
    return {*viewer.areas, *contracts.values_list("area", flat=True).distinct()}


def steps_by_month(user: User, area: str, months: list[date], *, now: datetime) -> dict[date, list[Step]]:
    """Returns each month's steps. Raises Refused for a month before the first deadlines were set."""
    is_clerk = area in viewer_of(user).areas
    return timelines(area, months, now=now, documents=visible(user, Document), is_clerk=is_clerk)


def month_steps(user: User, area: str, month: date, *, now: datetime) -> list[Step] | None:
    """Returns a month's steps, or None if the area is not the user's or the month has no deadlines."""
    if area not in areas_of(viewer_of(user)):
        return None
    try:
        return steps_by_month(user, area, [month], now=now)[month]
    except Refused:
        return None


def published_runs(steps: list[Step]) -> set[Run]:
    return {step.run for step in steps if step.run}


def pending_drafts(steps: list[Step]) -> list[Run]:
    return [step.draft for step in steps if step.draft and step.draft.state == RunState.PENDING]


class Figure(NamedTuple):
    """The amounts at a step, and their change since the step before."""

    step: Step
    amounts: Amounts
    before: Run | None
    change_yen: int | None


def _figures(steps: list[Step], by_run: dict[int, Amounts]) -> list[Figure]:
    figures: list[Figure] = []
    for step in steps:
        if step.run and step.run.pk in by_run:
            amounts, last = by_run[step.run.pk], figures[-1] if figures else None
            is_new = last is not None and last.step.run != step.run
            change = amounts.net_yen - last.amounts.net_yen if last else None
            figures.append(Figure(step, amounts, last.step.run if last and is_new else None, change))
    return figures


def figure_tables(user: User, area: str, steps: list[Step]) -> list[tuple[Account | None, list[Figure]]]:
    """Returns the figures of each of the user's accounts. A clerk first gets the whole area's."""
    viewer, runs = viewer_of(user), published_runs(steps)
    tables: list[tuple[Account | None, list[Figure]]] = [
        (account, _figures(steps, by_run)) for account, by_run in own_figures(runs, viewer.parties).items()
    ]
    if area in viewer.areas and runs:
        totals = totals_by(visible(user, Charge).filter(run__in=runs), "run")
        tables.insert(0, (None, _figures(steps, {run: amounts for (run,), amounts in totals.items()})))
    return tables
