"""A clerk's ways of settling a plan whose sites have changed. None of them makes up a baseline."""

from collections.abc import Collection
from datetime import date, datetime, timedelta

from django.utils.translation import gettext, gettext_noop

from negawatt.calc.departures import without_strangers
from negawatt.calc.planning import LineKey
from negawatt.formats import layouts
from negawatt.formats.proposals import proposal, read_proposal
from negawatt.models import AcceptedDeparture, Membership
from negawatt.operations.event_plans import plan_records
from negawatt.queries.groups import groups_on, sites_on
from negawatt.queries.outdated_plans import OutdatedPlan
from negawatt.queries.plans import day_plans
from negawatt.queries.proposals import values_of
from settlement.actors import Actor
from settlement.calc.plans import Item
from settlement.models import Change
from settlement.models.changes import ChangeKind
from settlement.operations.catalogue import Catalogue
from settlement.operations.importing import Import
from settlement.problems import Refused
from settlement.queries.master import Master

DAY = timedelta(days=1)
Member = tuple[str, str]  # Group and site.


def _set_members(
    importing: Import, master: Master, day: date, *, add: Collection[Member], remove: Collection[Member]
) -> None:
    """Changes memberships for one day, and leaves every other day as it is."""
    rows = [{"group": g, "supply_point": site, "valid_from": day, "valid_to": day} for g, site in sorted(add)]
    by_site = master.by(Membership, "supply_point", {site for _, site in remove})
    for group, site in sorted(remove):
        for row in by_site.get(site, ()):
            if row.group != group or not row.covers(day):
                continue
            if row.valid_from < day:
                rows.append(values_of(row, valid_to=day - DAY))
            else:
                importing.withdraw([row])
            if row.last_date > day:
                rows.append(values_of(row, valid_from=day + DAY))
    importing.add_records(read_proposal(proposal((layouts.SITES, rows))))


def _members(master: Master, plan: OutdatedPlan) -> set[Member]:
    groups = [code for code, row in groups_on(master, plan.date).items() if row.contract == plan.contract]
    return {(group, site) for group, sites in sites_on(master, groups, plan.date).items() for site in sites}


def _commit(importing: Import, plan: OutdatedPlan) -> Change | None:
    reason = gettext("Sites changed after the plan of %(contract)s for %(date)s")
    about = {"contract": plan.contract, "date": plan.date}
    return importing.commit(kind=ChangeKind.EDIT, reason=reason % about).change


def keep_planned_sites(
    master: Master, plan: OutdatedPlan, *, actor: Actor, now: datetime, catalogue: Catalogue
) -> Change | None:
    """Gives the groups, for that day, the sites that they were planned with. The grouping rules hold."""
    lines = day_plans([plan.contract], plan.date, master.as_of)[plan.contract].kwh
    returning = {stray.site for stray in plan.left}
    # One that moved to an idle group of the same contract has to come out of that.
    moved = {
        m for m in _members(master, plan) if m[1] in returning and LineKey(Item.BASELINE, *m) not in lines
    }
    importing = Import(actor=actor, now=now, catalogue=catalogue)
    joined, left = ({(stray.group, stray.site) for stray in some} for some in (plan.joined, plan.left))
    _set_members(importing, master, plan.date, add=left, remove=joined | moved)
    return _commit(importing, plan)


def drop_baselines(
    master: Master, plan: OutdatedPlan, *, actor: Actor, now: datetime, catalogue: Catalogue
) -> Change | None:
    """Takes the sites that left out of the plan, and those that joined out of their groups for the day."""
    if not plan.left:
        raise Refused.because(gettext_noop("No site has left, so there is no baseline to take out."))
    joined = {(stray.group, stray.site) for stray in plan.joined}
    lines = day_plans([plan.contract], plan.date, master.as_of)[plan.contract]
    lines = without_strangers(lines, _members(master, plan) - joined)
    if not lines.kwh:  # Only a plan with a line can replace another.
        supplier = groups_on(master, plan.date)[plan.left[0].group].demand_contract
        lines.line(LineKey(Item.PURCHASE, counterparty=supplier))
    importing = Import(actor=actor, now=now, catalogue=catalogue)
    _set_members(importing, master, plan.date, add=(), remove=joined)
    return _commit(importing.add_records([plan_records(plan.contract, plan.date, lines)]), plan)


def accept(plan: OutdatedPlan, *, reason: str, actor: Actor, now: datetime) -> None:
    if plan.stops_run:
        raise Refused.because(gettext_noop("A site without a baseline cannot be settled, so mend this plan."))
    if plan.acceptance:
        raise Refused.because(
            gettext_noop("%(name)s has accepted it already."), name=plan.acceptance.accepted_by
        )
    if not reason.strip():
        raise Refused.because(gettext_noop("Write a few words of explanation."))
    AcceptedDeparture.objects.create(
        area=plan.area,
        contract=plan.contract,
        date=plan.date,
        digest=plan.digest,
        reason=reason.strip(),
        accepted_by=actor.name,
        accepted_at=now,
    )
