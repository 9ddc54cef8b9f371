"""Plans whose groups have gained or lost sites since they were submitted."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
from django.db.models import Min, Q

from negawatt.calc.planning import DayPlan
from negawatt.models import AcceptedDeparture, Membership, SuppressionGroup
from negawatt.queries.groups import group_on, holder_on, sites_on
from negawatt.queries.plans import GroupPlan, group_plans
from negawatt.queries.trade_types import is_measured
from settlement.calc.plans import Item, Plan, Submission, sheets_in_force
from settlement.formats.storage.blocks import unpack_many
from settlement.models import Contract, PlanVersion
from settlement.models.series import visible_at
from settlement.queries.master import Master
from settlement.queries.plans import submissions, versions
from settlement.vocabulary import ContractKind


class Stray(NamedTuple):
    group: str
    site: str
    kwh: int | None  # Its baseline in the event's slots, if it has one.


@dataclass(frozen=True)
class OutdatedPlan:
    """One contract's day. A site that joined lacks a baseline, and one that left still has its own."""

    area: str
    contract: str
    party: str
    date: date
    joined: list[Stray]
    left: list[Stray]
    acceptance: AcceptedDeparture | None = None

    @property
    def kwh(self) -> int:
        return sum(stray.kwh or 0 for stray in self.left)

    @property
    def stops_run(self) -> bool:
        return any(stray.kwh is None for stray in self.joined)

    @property
    def digest(self) -> str:
        return hashlib.sha256(
            repr([list(map(tuple, one)) for one in (self.joined, self.left)]).encode()
        ).hexdigest()


def outdated_plans(
    master: Master,
    areas: Collection[str],
    first: date = date.min,
    last: date = date.max,
    *,
    reads_all: bool = False,
    with_measured: bool = False,
) -> list[OutdatedPlan]:
    """Returns them oldest first, with the accepted ones.

    A plan is checked when it arrives, so only those that are older than a change of their sites are read.
    `reads_all` also finds one that was stored in the same instant as such a change.
    Those of trade types 1-1 and 2 enter no imbalance, and come only `with_measured`.
    """
    contracts = Contract.as_of(master.as_of).filter(area__in=areas, kind=ContractKind.SUPPRESSION)
    stored = PlanVersion.objects.filter(
        visible_at(master.as_of), contract__in=contracts.values("contract"), date__range=(first, last)
    )
    days = list(stored.values_list("date", "contract").annotate(number=Min("change__number")))
    if days and not reads_all:
        changed = _changed_days(master, after=min(number for *_, number in days))
        days = [
            (day, code, number)
            for day, code, number in days
            if any(later > number and start <= day.toordinal() < stop for later, start, stop in changed[code])
        ]
    by_day = defaultdict(list)
    for day, code, _ in days:
        by_day[day].append(code)
    found = [
        plan
        for day, codes in sorted(by_day.items())
        for code, submitted in sorted(submissions(codes, day, master.as_of).items())
        if (with_measured or not is_measured(master, code, day))
        and (plan := _compare(master, code, day, submitted))
    ]
    return _with_acceptances(found)


def outdated_plan(master: Master, contract: str, day: date) -> OutdatedPlan | None:
    plan = _compare(master, contract, day, submissions([contract], day, master.as_of).get(contract, []))
    return _with_acceptances([plan])[0] if plan else None


def _with_acceptances(plans: list[OutdatedPlan]) -> list[OutdatedPlan]:
    rows = AcceptedDeparture.objects.filter(contract__in={plan.contract for plan in plans})
    accepted = {(row.contract, row.date, row.digest): row for row in rows}
    return [replace(one, acceptance=accepted.get((one.contract, one.date, one.digest))) for one in plans]


def _changed_days(master: Master, after: int) -> dict[str, set[tuple[int, int, int]]]:
    """Returns by contract each later change's number, with a range of ordinals on which it moved a site."""
    edges: dict[tuple[str, str, int], set[int]] = defaultdict(set)
    rows = Membership.objects.filter(Q(since__gt=after) | Q(until__gt=after))
    columns = "group", "supply_point", "valid_from", "valid_to", "since", "until"
    for group, site, first, last, *numbers in rows.values_list(*columns):
        for number in filter(None, numbers):
            # An edge that the old and the new row share cancels, which leaves the days that differ.
            edges[group, site, number] ^= {first.toordinal(), (last or date.max).toordinal() + 1}
    changed: dict[str, set[tuple[int, int, int]]] = defaultdict(set)
    for (group, _, number), days in edges.items():
        ordered = sorted(days)
        for row in master.by(SuppressionGroup, "group").get(group, ()):
            changed[row.contract].update(
                (number, *span) for span in zip(ordered[::2], ordered[1::2], strict=True)
            )
    return changed


def _compare(master: Master, code: str, day: date, submitted: list[Submission]) -> OutdatedPlan | None:
    if not master.contract_on(code, day) or master.is_external(code):
        return None
    plans = {
        group: lines
        for group, lines in sorted(group_plans(DayPlan.of(submitted)).items())
        if lines.plan.any() and (settings := group_on(master, group, day)) and settings.contract == code
    }
    sites, sheets = sites_on(master, plans, day), list(_baselines_by_sheet(submitted))
    joined, left, earlier = [], [], cache(lambda: _earlier_plans(master, code, day))
    for group, lines in plans.items():
        during, members = lines.plan > 0, set(sites[group])
        needed = [listed for slots, listed in sheets if during[slots].any()]
        for site in sites[group]:
            if any((group, site) not in one for one in needed):
                joined.append(Stray(group, site, None))
            elif not lines.baselines[site][during].all() and _was_padded(group, site, lines, earlier()):
                joined.append(Stray(group, site, 0))
        left += [
            Stray(group, site, int(kwh[during].sum()))
            for site, kwh in sorted(lines.baselines.items())
            if site not in members and kwh[during].any()
        ]
    if not (joined or left):
        return None
    return OutdatedPlan(master.contract_area(code), code, holder_on(master, code, day), day, joined, left)


def _earlier_plans(master: Master, code: str, day: date) -> list[dict[str, GroupPlan]]:
    blocks = list(versions([code], day, master.as_of).values_list("block", flat=True))[:-1]
    return [group_plans(DayPlan.of([Submission(Plan(*block))])) for block in unpack_many(blocks)]


def _was_padded(group: str, site: str, lines: GroupPlan, earlier: list[dict[str, GroupPlan]]) -> bool:
    """Returns whether a site has only zeros in an event that was planned without it.

    Planning any other event of the day gives it those, since a plan must list every site.
    """
    without = (plans[group] for plans in earlier if group in plans and site not in plans[group].baselines)
    events = ((old.plan > 0) & (lines.plan > 0) for old in without)
    return any(slots.any() and not lines.baselines[site][slots].any() for slots in events)


def _baselines_by_sheet(submitted: list[Submission]) -> Iterator[tuple[slice, set[tuple[str, str]]]]:
    """A plan that came after gate closure gives no baseline for the slots that had closed."""
    for plan, start, stop in sheets_in_force(submitted):
        lines = np.flatnonzero(plan.figures[:, 0] == Item.BASELINE).tolist()
        yield slice(start, stop), {(plan.labels[3 * line], plan.labels[3 * line + 1]) for line in lines}
