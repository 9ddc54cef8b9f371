"""Sites that join or leave a group on days for which its plan is already stored."""

from collections.abc import Container, Iterable, Mapping
from datetime import date
from functools import cache, lru_cache

from django.utils.translation import gettext_noop

from negawatt.models import Membership
from negawatt.queries.groups import group_on
from negawatt.queries.plans import GroupPlan, plans_on
from settlement.models import MasterRow, PlanVersion
from settlement.models.series import visible_at
from settlement.problems import NOWHERE, Problems
from settlement.queries.master import Master

STILL_PLANNED = gettext_noop(
    "Site %(site)s leaves group %(group)s, whose plan for %(date)s suppresses against that site's baseline. "
    "The baseline still counts, but the site's use does not. Replace the plans from that day on."
)
NOT_PLANNED = gettext_noop(
    "Site %(site)s joins group %(group)s, whose plan for %(date)s has no baseline for it. That day cannot be "
    "settled until the plan is replaced, or the site joins later."
)


def note_changed_sites(
    master: Master,
    replaced: Iterable[MasterRow],
    new_plans: Mapping[date, Container[str]],
    problems: Problems,
) -> None:
    """Warns of each site that leaves or joins a group whose stored plan was made for other sites.

    B is what was submitted and A is the group's sites, so a leaver's whole baseline passes for suppression.
    """

    @cache
    def days_of(contract: str) -> list[date]:
        stored = PlanVersion.objects.filter(visible_at(master.as_of), contract=contract)
        return list(stored.values_list("date", flat=True).distinct())

    @cache
    def planned_days(group: str) -> list[tuple[date, str]]:
        contracts = {row.contract for row in master.groups.get(group, ())}
        return [
            (day, contract)
            for day, contract in sorted((day, code) for code in contracts for day in days_of(code))
            if contract not in new_plans.get(day, ())
            and (settings := group_on(master, group, day))
            and settings.contract == contract
            and master.contract_on(contract, day)
        ]

    @lru_cache(maxsize=64)
    def events(contract: str, day: date) -> dict[str, GroupPlan]:
        plans = plans_on([contract], day, master.as_of)
        return {group: lines for group, lines in plans.items() if lines.plan.any()}

    def first_event(row: Membership, others: Iterable[Membership], *, is_leaving: bool) -> date | None:
        """Returns the first outdated plan's day, among those that the row covers and the others do not."""
        site, same = row.supply_point, [other for other in others if other.group == row.group]
        for day, contract in planned_days(row.group):
            is_changed = row.covers(day) and not any(other.covers(day) for other in same)
            if is_changed and (plan := events(contract, day).get(row.group)):
                if site not in plan.baselines:
                    if not is_leaving:
                        return day
                elif is_leaving and plan.baselines[site][plan.plan > 0].any():
                    return day
        return None

    before = {row.key: row for row in replaced if isinstance(row, Membership)}
    for old in before.values():
        kept = master.by(Membership, "supply_point").get(old.supply_point, ())
        if day := first_event(old, kept, is_leaving=True):
            problems.note(STILL_PLANNED, NOWHERE, site=old.supply_point, group=old.group, date=day)
    for new in master.edited(Membership):
        if day := first_event(new, filter(None, [before.get(new.key)]), is_leaving=False):
            problems.note(NOT_PLANNED, NOWHERE, site=new.supply_point, group=new.group, date=day)
