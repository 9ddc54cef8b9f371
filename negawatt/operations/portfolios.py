"""Planning, changing and calling off one event for all of a contract's groups."""

from collections.abc import Callable
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from negawatt.calc.planning import EventLines, Placing, place_event
from negawatt.event_requests import Hours, PortfolioRequest
from negawatt.models import PortfolioEvent
from negawatt.operations.event_plans import (
    as_import,
    buyer_of,
    locked_master,
    mark_provisional,
    release_groups,
)
from negawatt.operations.spreading import spread_event
from negawatt.queries.event_baselines import named
from negawatt.queries.planning_days import GONE, PlanningDay, refuse_closed
from negawatt.queries.portfolio_drafts import Finding, PortfolioDraft
from settlement.actors import Actor
from settlement.operations.catalogue import Catalogue
from settlement.outcomes import Outcome
from settlement.problems import Conflicting, Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

SITES = gettext_noop("Sites (%(count)s): %(codes)s")
GROUPS = gettext_noop("Groups (%(count)s): %(codes)s")


def _standing(
    master: Master, contract: str, number: int, actor: Actor, now: datetime
) -> tuple[PlanningDay, PortfolioEvent]:
    if stored := PortfolioEvent.objects.filter(contract=contract, pk=number).first():
        day = PlanningDay.held_by(actor, master, contract, stored.date, now)
        if stored in day.events:
            return day, stored
    raise Conflicting.because(GONE)


def _taken_back(day: PlanningDay, event: PortfolioEvent) -> dict[str, set[int]]:
    return {code: set(day.open_part(event.slots)) for code in day.suppressing(event.groups, event.slots)}


def _take_out(day: PlanningDay, event: PortfolioEvent) -> None:
    placing = Placing(_taken_back(day, event), range(0), {}, buyer_of(day, "", 0), former_buyer=event.buyer)
    place_event(day.plan, placing, **day.surroundings)


def _draft(master: Master, request: PortfolioRequest, actor: Actor, now: datetime) -> PortfolioDraft:
    day = former_day = PlanningDay.held_by(actor, master, request.contract, request.date, now)
    former = None
    if request.event is not None:
        former_day, former = _standing(master, request.contract, request.event, actor, now)
        day = former_day if former_day.date == day.date else day
    refuse_closed(day, request.slots, former_day, Hours(former.date, former.slots) if former else None)
    buyer = buyer_of(day, request.buyer, request.kwh)
    draft = PortfolioDraft(request._replace(buyer=buyer or ""), day, former, former_day)
    spread_event(draft)

    if former and former_day is not day:
        _take_out(former_day, former)
    taken_back = _taken_back(day, former) if former and former_day is day else {}
    lines = {share.code: EventLines(share.baseline.kwh, share.kwh) for share in draft.asked}
    taken_back |= {code: taken_back.get(code, set()) | set(draft.slots) for code in lines}
    placing = Placing(taken_back, draft.slots, lines, buyer, request.priority, former.buyer if former else "")
    place_event(day.plan, placing, **day.surroundings)
    return draft


def check_portfolio(
    request: PortfolioRequest, *, actor: Actor, now: datetime, catalogue: Catalogue
) -> PortfolioDraft:
    """Returns what `submit_portfolio` would submit, with every problem that would stop it. Stores nothing."""
    draft = _draft(Master(latest_number()), request, actor, now)
    if draft.day.plan.kwh:
        try:
            as_import(draft.day, draft.former_day, actor=actor, now=now, catalogue=catalogue).check()
        except Refused as refused:
            causes = {problem.message: problem for problem in reversed(refused.problems)}
            draft.problems += [Finding(problem, [], []) for problem in causes.values()]
    return draft


def in_words(finding: Finding) -> list[Problem]:
    listed = ((SITES, finding.sites), (GROUPS, finding.groups))
    lists = [
        Problem.of(label, count=f"{len(codes):,}", codes=named(codes)) for label, codes in listed if codes
    ]
    return [finding.problem, *lists]


@transaction.atomic
def submit_portfolio(
    request: PortfolioRequest,
    *,
    actor: Actor,
    now: datetime,
    catalogue: Catalogue,
    check: Callable[[PortfolioDraft], None] = lambda draft: None,
) -> tuple[Outcome, PortfolioDraft, PortfolioEvent]:
    """Submits the whole event as one plan, unless `check` refuses it or it has a problem."""
    draft = _draft(locked_master(actor), request, actor, now)
    check(draft)
    if draft.problems:
        raise Refused(problem for finding in draft.problems for problem in in_words(finding))
    day, request, former = draft.day, draft.request, draft.former
    outcome = as_import(day, draft.former_day, actor=actor, now=now, catalogue=catalogue).commit()
    release_groups(day, draft.former_day)
    baselines = {share.code: share.baseline for share in draft.asked}
    mark_provisional(day, baselines, request.slots, draft.slots)

    # Those that have done their part stay in the event, unless another event has them in its new hours.
    done = day.suppressing(former.groups, day.closed_part(request.slots)) if former else []
    added = range(former.stop, request.slots.stop) if former else range(0)
    event = PortfolioEvent(
        pk=request.event,
        start=request.slots.start,
        stop=request.slots.stop,
        groups=sorted({*baselines, *set(done).difference(day.suppressing(done, added))}),
        own_sites=sorted(site for baseline in baselines.values() for site in baseline.own_sites),
        **{
            name: value
            for name, value in request._asdict().items()
            if name not in ("slots", "baselines", "event")
        },
    )
    event.save()
    return outcome, draft, event


@transaction.atomic
def call_off_portfolio(
    contract: str,
    number: int,
    *,
    actor: Actor,
    now: datetime,
    catalogue: Catalogue,
    check: Callable[[PlanningDay, PortfolioEvent], None] = lambda day, event: None,
) -> tuple[Outcome, PlanningDay, range]:
    """Takes an event and its trades out of the plan. The slots that it returns are closed, and stay."""
    day, event = _standing(locked_master(actor), contract, number, actor, now)
    check(day, event)
    refuse_closed(day, event.slots, day, Hours(event.date, event.slots))
    _take_out(day, event)
    outcome = as_import(day, actor=actor, now=now, catalogue=catalogue).commit()
    if closed := day.closed_part(event.slots):
        PortfolioEvent.objects.filter(pk=number).update(stop=closed.stop)
    release_groups(day)
    return outcome, day, closed
