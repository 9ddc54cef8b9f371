"""A month's steps and figures, as a viewer may see them."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext_noop

from billing.models import Document
from billing.queries.corrected_plans import PlanUse, plan_use
from billing.queries.figures import Account, holder_totals, own_figures
from billing.queries.steps import Step, StepState
from billing.queries.timeline import timelines
from portal.access import Viewer, viewer_of, visible
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.queries.runs.corrected_plans import shown_arrival
from portal.queries.shown import Editor, Fact, Shown
from settlement.calc.amounts import Amounts
from settlement.formats.reports.filled import FilledShare
from settlement.models import Contract, Run, SupplyPoint
from settlement.models.runs import RunState
from settlement.problems import Refused
from settlement.queries import charges
from settlement.queries.bases import Basis
from settlement.queries.changes import latest_number
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_shares
from settlement.queries.run_totals import Unbilled, unbilled_kwh
from settlement.queries.unconfirmed import unconfirmed_kwh
from settlement.vocabulary import NO, StageName, month_end


def areas_of(viewer: Viewer) -> set[str]:
    """Returns the areas that the viewer is a clerk of, or has ever traded in."""
    supplied = SupplyPoint.objects.filter(retailer__in=viewer.parties).values("contract")
    contracts = Contract.objects.filter(Q(party__in=viewer.parties) | Q(contract__in=supplied))
    return {*viewer.areas, *contracts.filter(external=NO).values_list("area", flat=True).distinct()}


def steps_by_month(
    user: User, area: str, months: list[date], *, now: datetime, with_waits: bool = True
) -> dict[date, list[Step]]:
    """Returns each month's steps. Raises Refused for a month before the first deadlines were set."""
    viewer = viewer_of(user)
    steps = timelines(
        area,
        months,
        now=now,
        documents=visible(user, Document),
        is_clerk=area in viewer.areas,
        extra=CATALOGUE.extra if with_waits else None,
        with_waits=with_waits,
    )
    for month in months if with_waits else ():
        for step in steps[month]:
            if step.arrival:
                step.corrected_plans = _plan_use(viewer, area, month, step.last_corrected_report)
            if step.early_report and area in viewer.areas:
                step.filled = filled_shares(step.early_report.days()).get(WHOLE_AREA)
    return steps


def _plan_use(viewer: Viewer, area: str, month: date, run: Run | None) -> PlanUse | None:
    held = defaultdict(list)
    for contract, first, last in viewer.holdings:
        first, last = (
            max(first, contract.valid_from, month),
            min(last, contract.valid_to or last, month_end(month)),
        )
        if contract.area == area and first <= last:
            held[contract.contract].append((first, last))

    def may_see(contract: str, day: date) -> bool:
        return area in viewer.areas or any(first <= day <= last for first, last in held.get(contract, ()))

    return plan_use(area, month, run, latest_number(), may_see) if held or area in viewer.areas else None


def month_steps(user: User, area: str, month: date, *, now: datetime) -> list[Step] | None:
    """Returns a month's steps, or None if the area is not the user's or the month has no deadlines."""
    if area not in areas_of(viewer_of(user)):
        return None
    try:
        return steps_by_month(user, area, [month], now=now)[month]
    except Refused:
        return None


def has_runs(user: User, area: str, month: date) -> bool:
    runs = visible(user, Run).filter(area=area, first_date__lte=month_end(month), last_date__gte=month)
    return runs.exists()


def shown_step(step: Step) -> Shown:
    """Returns what a clerk sees of a report before preparing it, or of the corrected plans."""
    if step.arrival:
        return shown_arrival(step.arrival)
    run = step.latest_run
    return Shown(
        str(step.name.label),
        [
            Fact(gettext_noop("Latest run"), run and run.pk, run and str(run.pk)),
            Fact(gettext_noop("Whether it can be prepared"), step.can_prepare, ""),
        ],
        lambda: Editor(run.started_by, run.started_at) if run and step.state != StepState.SKIPPED else None,
    )


def published_reports(steps: list[Step]) -> dict[int, Basis]:
    """Returns the steps' published days, each under the number of its step's run."""
    return {step.run.pk: report for step in steps if step.run and (report := step.report)}


def pending_drafts(steps: list[Step]) -> list[Run]:
    return [step.draft for step in steps if step.draft and step.draft.state == RunState.PENDING]


class Figure(NamedTuple):
    """The amounts at a step, and their change since the step before."""

    step: Step
    amounts: Amounts
    before: Basis | None  # Set if a comparison with it explains the change.
    change_yen: int | None
    filled: FilledShare | None
    unbilled: Unbilled | None
    unconfirmed_kwh: int


class Remarks:
    """Tells what a report's amounts for an account, or for the whole area, rest on and leave out."""

    def __init__(self, reports: Mapping[int, Basis]) -> None:
        self._filled = {
            run: filled_shares(report.days()) if report.stage == StageName.SOKUHO else {}
            for run, report in reports.items()
        }
        self._unbilled = {run: unbilled_kwh(report.days()) for run, report in reports.items()}
        self._unconfirmed = {run: unconfirmed_kwh(report.days()) for run, report in reports.items()}

    def of(self, run: int, account: Account | None) -> tuple[FilledShare | None, Unbilled | None, int]:
        key = WHOLE_AREA
        if account:
            key = charges.Account(account.contract, account.holder, account.party if account.is_share else "")
        return self._filled[run].get(key), self._unbilled[run].get(key), self._unconfirmed[run][key]


def _figures(
    steps: list[Step], by_run: dict[int, Amounts], remarks: Remarks, account: Account | None
) -> list[Figure]:
    figures: list[Figure] = []
    latest = {step.run.stage: step.run for step in steps if step.run}
    for step in steps:
        if step.run and step.run.pk in by_run:
            amounts, last = by_run[step.run.pk], figures[-1] if figures else None
            before = last.step.report if last and last.step.run != step.run else None
            # Days from several runs are compared as a stage, and so only with another stage's latest run.
            if before and not before.whole_run and latest[step.run.stage] != step.run:
                before = None
            change = amounts.net_yen - last.amounts.net_yen if last else None
            figures.append(Figure(step, amounts, before, change, *remarks.of(step.run.pk, account)))
    return figures


def figure_tables(user: User, area: str, steps: list[Step]) -> list[tuple[Account | None, list[Figure]]]:
    """Returns the figures of each of the user's accounts. A clerk first gets the whole area's."""
    viewer, reports = viewer_of(user), published_reports(steps)
    remarks = Remarks(reports)
    tables: list[tuple[Account | None, list[Figure]]] = [
        (account, _figures(steps, by_run, remarks, account))
        for account, by_run in own_figures(reports, viewer.parties).items()
    ]
    if area in viewer.areas and reports:
        totals = {run: Amounts.total(holder_totals(report).values()) for run, report in reports.items()}
        tables.insert(0, (None, _figures(steps, totals, remarks, None)))
    return tables
