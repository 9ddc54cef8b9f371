"""One event for all of a contract's groups, the renewal of baselines, and what sites can shed."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_noop

from negawatt.event_requests import PortfolioRequest
from negawatt.models import PortfolioEvent
from negawatt.operations import portfolios, renewing
from negawatt.operations.capacities import store_capacities
from negawatt.operations.event_plans import locked_master
from negawatt.queries.capacities import shed_figures
from negawatt.queries.event_baselines import named
from negawatt.queries.groups import holder_on
from negawatt.queries.planning_days import NO_CONTRACT, PlanningDay
from negawatt.queries.portfolio_drafts import PortfolioDraft
from negawatt.queries.renewals import Renewal
from portal.catalogue import CATALOGUE
from portal.queries.negawatt.capacities import contract_sites, shown_capacities
from portal.queries.negawatt.portfolios import shown_draft, shown_renewals, shown_standing
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.negawatt.events import Submitted, announce
from settlement.actors import Actor
from settlement.outcomes import Outcome
from settlement.problems import Refused
from settlement.vocabulary import japan_date

STRANGERS = gettext_noop("These sites are in none of the contract's groups, today or later: %(sites)s")


def preview_portfolio(request: PortfolioRequest, *, actor: Actor, now: datetime) -> PortfolioDraft:
    return portfolios.check_portfolio(request, actor=actor, now=now, catalogue=CATALOGUE)


def submit_portfolio(
    request: PortfolioRequest, *, version: str | None = None, actor: Actor, now: datetime
) -> tuple[Submitted, PortfolioEvent]:
    def check(draft: PortfolioDraft) -> None:
        refuse_if_stale(shown_draft(draft, version), version)

    outcome, draft, event = portfolios.submit_portfolio(
        request, actor=actor, now=now, catalogue=CATALOGUE, check=check
    )
    return announce(outcome, [draft.day, draft.former_day], now=now), event


def call_off_portfolio(
    contract: str, number: int, *, version: str | None = None, actor: Actor, now: datetime
) -> tuple[Submitted, range]:
    """Also returns the event's slots that are past gate closure, and stay."""

    def check(day: PlanningDay, event: PortfolioEvent) -> None:
        refuse_if_stale(shown_standing(day, event), version)

    outcome, day, closed = portfolios.call_off_portfolio(
        contract, number, actor=actor, now=now, catalogue=CATALOGUE, check=check
    )
    return announce(outcome, [day], now=now), closed


def renew_baselines(
    contract: str, day: date, *, version: str | None = None, actor: Actor, now: datetime
) -> Submitted:
    def check(planning: PlanningDay, found: list[Renewal]) -> None:
        refuse_if_stale(shown_renewals(planning, found), version)

    outcome, planning = renewing.renew_baselines(
        contract, day, actor=actor, now=now, catalogue=CATALOGUE, check=check
    )
    return announce(outcome, [planning], now=now)


@transaction.atomic
def set_capacities(
    code: str,
    figures: Mapping[str, Decimal | None],
    *,
    version: str | None = None,
    actor: Actor,
    now: datetime,
) -> Outcome:
    """Sets what these sites can shed, as a numbered change. None clears a figure."""
    master, today = locked_master(actor), japan_date(now)
    contract = master.contract(code)
    if contract is None or holder_on(master, code, today) not in actor.parties:
        raise Refused.because(NO_CONTRACT, date=today)
    refuse_if_stale(shown_capacities(master, code), version)
    if not figures:
        raise Refused.because(gettext_noop("Give at least one site."))
    stored = shed_figures(master, code)
    members = {site for site, kwh in figures.items() if kwh is not None or site not in stored}
    if strangers := sorted(members - contract_sites(master, code, today).keys()):
        raise Refused.because(STRANGERS, sites=named(strangers))
    if not (changed := {site: kwh for site, kwh in figures.items() if kwh != stored.get(site)}):
        return Outcome()
    return store_capacities(contract, changed, actor=actor, now=now, catalogue=CATALOGUE)
