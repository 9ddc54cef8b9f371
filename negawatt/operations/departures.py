"""Sites that leave a group on days for which its plan is already stored."""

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


def note_departures(
    master: Master,
    replaced: Iterable[MasterRow],
    new_plans: Mapping[date, Container[str]],
    problems: Problems,
) -> None:
    """Warns of each site that leaves a group whose stored plan still counts the site's baseline.

    B is what was submitted and A is the group's sites, so the whole baseline passes for suppression.
    """

    @cache
    def planned_days(group: str) -> list[tuple[date, str]]:
        contracts = {row.contract for row in master.groups.get(group, ())}
        stored = PlanVersion.objects.filter(visible_at(master.as_of), contract__in=contracts)
        return [
            (day, contract)
            for day, contract in sorted(stored.values_list("date", "contract").distinct())
            if contract not in new_plans.get(day, ())
            and (settings := group_on(master, group, day))
            and settings.contract == contract
            and master.contract_on(contract, day)
        ]

    @lru_cache(maxsize=64)
    def plans(contract: str, day: date) -> dict[str, GroupPlan]:
        return plans_on([contract], day, master.as_of)

    for old in replaced:
        if not isinstance(old, Membership):
            continue
        site, group = old.supply_point, old.group
        kept = [row for row in master.by(Membership, "supply_point").get(site, ()) if row.group == group]
        for day, contract in planned_days(group):
            if old.covers(day) and not any(row.covers(day) for row in kept):
                plan = plans(contract, day).get(group)
                if plan and site in plan.baselines and plan.baselines[site][plan.plan > 0].any():
                    problems.note(STILL_PLANNED, NOWHERE, site=site, group=group, date=day)
                    break
