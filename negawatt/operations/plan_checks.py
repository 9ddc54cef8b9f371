"""What makes a suppression plan unacceptable."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
from django.utils.translation import gettext_noop

from negawatt.calc.planning import DayPlan
from negawatt.operations.trade_type_checks import check_no_trades
from negawatt.queries.groups import groups_on, sites_on
from negawatt.queries.plans import GroupPlan, group_plans, plans_on
from negawatt.queries.requirements import shortfall
from settlement.calc.arrays import MISSING, SLOTS
from settlement.calc.plans import Submission
from settlement.operations.plan_checks import PlanDraft
from settlement.problems import Place, Problems
from settlement.queries.master import Master
from settlement.vocabulary import ContractKind

NOT_A_MEMBER = gettext_noop("This site is not in group %(group)s on %(date)s.")
NEEDS_BASELINE = gettext_noop(
    "Group %(group)s suppresses on %(date)s, so each of its sites needs a baseline, even one that does not "
    "take part. Add a baseline line for site %(site)s."
)
TWO_BASELINES = gettext_noop(
    "Site %(site)s is shared with another group, which suppresses in this slot against a baseline of "
    "%(baseline)s kWh. A site has one baseline: use that figure, or have the other group take its plan back."
)


def check_suppression_plans(master: Master, drafts: Sequence[PlanDraft], problems: Problems) -> None:
    days = defaultdict(list)
    for draft in drafts:
        if draft.contract.kind != ContractKind.SUPPRESSION:
            continue
        code = draft.contract.contract
        if unmet := shortfall(master, code, draft.date):
            params = {"contract": code, "date": draft.date, "column": unmet.column}
            problems.add_about_code(unmet.message, draft.place, "contract", code, **params)
        else:
            check_no_trades(master, draft, problems)
            days[draft.date].append(draft)
    for day, of_day in days.items():
        owners = {code: group.contract for code, group in groups_on(master, day).items()}
        sites = sites_on(master, owners, day)
        for draft in of_day:
            own = {code: set(sites[code]) for code in owners if owners[code] == draft.contract.contract}
            _check_sites(draft, own, problems)
        _check_shared_sites(of_day, day, owners, sites, master.as_of, problems)


def _check_sites(draft: PlanDraft, sites: dict[str, set[str]], problems: Problems) -> None:
    with_baseline: dict[str, set[str]] = defaultdict(set)
    suppressing: dict[str, Place] = {}
    for (position, row), has_kwh in zip(draft.rows(), draft.kwh.sum(axis=1).tolist(), strict=True):
        if row.item not in ("baseline", "suppression") or row.group not in sites or not row.point:
            continue  # The general checks report a wrong group or a blank site.
        if row.point not in sites[row.group]:
            place = draft.records.place(position)
            problems.add_about_code(NOT_A_MEMBER, place, "point", row.point, group=row.group, date=row.date)
        elif row.item == "baseline":
            with_baseline[row.group].add(row.point)
        elif has_kwh and row.group not in suppressing:
            suppressing[row.group] = draft.records.place(position)
    for group, place in suppressing.items():
        for site in sorted(sites[group] - with_baseline[group]):
            problems.add(NEEDS_BASELINE, place, "group", group, group=group, date=draft.date, site=site)


def _check_shared_sites(
    drafts: Sequence[PlanDraft],
    day: date,
    owners: dict[str, str],
    sites: dict[str, list[str]],
    as_of: int,
    problems: Problems,
) -> None:
    """Checks that a shared site has one baseline in the slots where several of its groups suppress."""
    sharers = defaultdict(list)
    for group, members in sites.items():
        if len(members) == 1:
            sharers[members[0]].append(group)
    incoming = {draft.contract.contract: draft for draft in drafts}
    shared = {s: gs for s, gs in sharers.items() if len(gs) > 1 and any(owners[g] in incoming for g in gs)}
    contracts = {owners[group] for groups in shared.values() for group in groups}
    plans: dict[str, GroupPlan] = defaultdict(GroupPlan, plans_on(contracts - incoming.keys(), day, as_of))
    for code in contracts & incoming.keys():
        plans |= group_plans(DayPlan.of([Submission(incoming[code].plan())]))

    for site, groups in shared.items():
        # Those already in force come first, so that the fault is the newcomer's.
        groups.sort(key=lambda group: owners[group] in incoming)
        standing = np.full(SLOTS, MISSING)
        for group in groups:
            if site not in plans[group].baselines:
                continue
            baseline, suppresses = plans[group].baselines[site], plans[group].plan > 0
            slots = np.flatnonzero(suppresses & (standing >= 0) & (baseline != standing))
            if len(slots) and (draft := incoming.get(owners[group])):
                position = next(p for p, row in draft.rows() if row[2:5] == ("baseline", group, site))
                place, slot = draft.records.place(position), slots[0]
                problems.add(
                    TWO_BASELINES, place, str(slot + 1), baseline[slot], site=site, baseline=standing[slot]
                )
            standing = np.where(suppresses & (standing < 0), baseline, standing)
