"""The baselines that go into a plan with an event, for any number of groups at once."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from negawatt.calc.history import Lack
from negawatt.calc.planning import idle
from negawatt.event_requests import OwnBaselines
from negawatt.models import Membership
from negawatt.queries.agreed import agreed_baselines, agreed_site_kwh
from negawatt.queries.baselines import LACKS, baseline_of, grossed_up
from negawatt.queries.groups import group_on, supplies_on
from negawatt.queries.history import AreaHistory
from negawatt.queries.planning_days import PlanningDay
from negawatt.queries.plans import GroupPlan, plans_on
from negawatt.vocabulary import CALCULATED, BaselineMethod
from settlement.calc.arrays import SLOTS, Ints, zeros
from settlement.problems import Problem, Refused

NEEDS_OWN = gettext_noop("Site %(site)s needs a baseline, even if it does not take part.")
WRONG_COUNT = gettext_noop("Site %(site)s has %(found)s figures. Give 1, %(slots)s or 48.")
LIKEWISE = gettext_noop("Other sites with the same problem (%(count)s): %(sites)s")
PROVISIONAL = gettext_noop(
    "The day's own readings are not in yet, so these baselines are provisional: High 4 of 5 without "
    "adjustment. You will be reminded to renew them before gate closure."
)
NAMED = 10  # In a list of codes.


class Source(TextChoices):
    CALCULATED = "calculated", _("Calculated baseline")
    PROVISIONAL = "provisional", _("Provisional baseline")
    AGREED = "agreed", _("The agreed quantity")
    OWN = "own", _("Your own baseline")
    SHARED = "shared", _("The shared site's standing baseline")
    NONE = "none", _("No baseline")


@dataclass(eq=False)
class EventBaseline:
    """A group's, with a row for each of its sites."""

    method: str
    sites: Sequence[str]
    kwh: Ints
    sources: list[Source]
    problems: dict[str, Problem] = field(default_factory=dict)  # By site.

    @property
    def is_provisional(self) -> bool:
        return Source.PROVISIONAL in self.sources

    @property
    def own_sites(self) -> list[str]:
        return [site for site, source in zip(self.sites, self.sources, strict=True) if source == Source.OWN]


class Former(NamedTuple):
    """The event that is being changed."""

    day: PlanningDay
    slots: range
    own_sites: Collection[str] = ()  # They keep their baselines, whatever their group's method.


def named(codes: Sequence[str]) -> str:
    return ", ".join(codes[:NAMED]) + ", …" * (len(codes) > NAMED)


def by_cause(problems: Mapping[str, Problem]) -> list[tuple[Problem, list[str]]]:
    """Returns the first problem of each kind, with all the sites that have it."""
    sites = defaultdict(list)
    for site, problem in problems.items():
        sites[problem.message].append(site)
    return [(problems[codes[0]], codes) for codes in sites.values()]


def told_once(problems: Mapping[str, Problem]) -> Iterator[Problem]:
    for problem, (_first, *others) in by_cause(problems):
        yield problem
        if others:
            yield Problem.of(LIKEWISE, count=f"{len(others):,}", sites=named(others))


def event_baselines(
    day: PlanningDay,
    methods: Mapping[str, str],
    slots: range,
    own: OwnBaselines,
    former: Former | None = None,
) -> dict[str, EventBaseline]:
    """Returns the baselines of the groups in `methods`. A site's own figures go before any method."""
    found = {}
    for code, method in methods.items():
        sites = day.sites[code]
        found[code] = EventBaseline(method, sites, zeros(len(sites)), [Source.NONE] * len(sites))
    _calculate(day, [baseline for baseline in found.values() if baseline.method in CALCULATED], slots)
    _agree(day, [baseline for baseline in found.values() if baseline.method == BaselineMethod.AGREED])
    kept = set(former.own_sites if former else ())
    for code, baseline in found.items():
        is_own = baseline.method == BaselineMethod.SUBMITTED
        in_force = _InForce(day, code, slots, former)
        for row, site in enumerate(baseline.sites):
            if site in own:
                _give(baseline, row, own[site], slots)
            elif (is_own or site in kept) and (kwh := in_force.of(site)) is not None:
                _give(baseline, row, kwh.tolist(), slots)
            elif is_own:
                baseline.problems[site] = Problem.of(NEEDS_OWN, site=site)
    return found


def _give(baseline: EventBaseline, row: int, figures: Sequence[int], slots: range) -> None:
    site = baseline.sites[row]
    baseline.kwh[row], baseline.sources[row] = 0, Source.OWN
    baseline.problems.pop(site, None)
    if len(figures) == SLOTS:
        baseline.kwh[row] = figures
    elif len(figures) in (1, len(slots)):
        baseline.kwh[row, slots] = figures
    else:
        baseline.sources[row] = Source.NONE
        baseline.problems[site] = Problem.of(WRONG_COUNT, site=site, found=len(figures), slots=len(slots))


class _InForce:
    """A group's own baselines in the plan. A 0 is a figure only in a slot in which the group suppresses."""

    def __init__(self, day: PlanningDay, group: str, slots: range, former: Former | None) -> None:
        self.slots, self.lines = slots, day.lines.get(group, GroupPlan())
        self.is_planned = day.planned[group] > 0
        self.former_lines = former.day.lines.get(group, GroupPlan()) if former else GroupPlan()
        self.was_planned = self.former_lines.plan > 0
        self.former_slots = [slot for slot in former.slots if self.was_planned[slot]] if former else []

    def of(self, site: str) -> Ints | None:
        kwh, had = self.lines.baselines.get(site, idle()), self.former_lines.baselines.get(site)
        is_given = (kwh > 0) | self.is_planned
        if is_given[self.slots].all() and kwh[self.slots].any():
            return kwh
        if had is None or not self.former_slots:
            return None
        # One figure for the whole event follows it into other hours.
        levels = {*had[self.former_slots].tolist(), *had[(had > 0) & ~self.was_planned].tolist()}
        is_new = np.isin(np.arange(SLOTS), self.slots) & ~is_given
        return np.where(is_new, levels.pop(), kwh) if len(levels) == 1 or not is_new.any() else None


def _agree(day: PlanningDay, baselines: Sequence[EventBaseline]) -> None:
    try:
        shares = agreed_site_kwh(day.master, day.contract, day.date) if baselines else {}
    except Refused as refused:
        for baseline in baselines:
            baseline.problems = dict.fromkeys(baseline.sites, refused.problems[0])
        return
    for baseline in baselines:
        baseline.kwh[:] = agreed_baselines(shares, baseline.sites)
        baseline.sources = [Source.AGREED] * len(baseline.sites)


def _calculate(day: PlanningDay, baselines: Sequence[EventBaseline], slots: range) -> None:
    """Works each method out once for all its sites. High 4 of 5 stands in while the day's readings lack."""
    if not (all_sites := {site for baseline in baselines for site in baseline.sites}):
        return
    source = AreaHistory(day.master, day.area, day.date, all_sites)
    supplies = supplies_on(day.master, all_sites, day.date)
    for method in sorted({baseline.method for baseline in baselines}):
        chosen = [baseline for baseline in baselines if baseline.method == method]
        sites = [site for baseline in chosen for site in baseline.sites]
        wh, lack, *_rest = baseline_of(source, sites, method, slots).calculated
        waits = (lack == Lack.EVENT_DAY) & day.is_to_come(slots)
        if waits.any():
            for_now = baseline_of(source, sites, BaselineMethod.HIGH, slots).calculated
            wh[waits], lack[waits] = for_now.wh[waits], for_now.lack[waits]
        wh[lack != Lack.NOTHING], start = 0, 0
        for baseline in chosen:
            rows = slice(start, start := start + len(baseline.sites))
            try:
                baseline.kwh[:] = grossed_up(source, wh[rows], [supplies[site] for site in baseline.sites])
            except Refused as refused:
                baseline.problems = dict.fromkeys(baseline.sites, refused.problems[0])
                continue
            for row, (cause, is_waiting) in enumerate(zip(lack[rows].tolist(), waits[rows], strict=True)):
                if cause:
                    site, days = baseline.sites[row], source.settings.history_days
                    baseline.problems[site] = Problem.of(
                        LACKS[Lack(cause)], site=site, days=days, date=day.date
                    )
                else:
                    baseline.sources[row] = Source.PROVISIONAL if is_waiting else Source.CALCULATED


def _rivals(day: PlanningDay, sites: Iterable[str]) -> Iterator[tuple[str, str, str]]:
    """Yields a site, and another contract and its group that have the site too."""
    memberships = day.master.by(Membership, "supply_point")
    for site in sites:
        for row in memberships.get(site, ()):
            group = group_on(day.master, row.group, day.date) if row.covers(day.date) else None
            if group and group.contract != day.contract:
                yield site, group.contract, group.group


def adopt_standing(day: PlanningDay, baselines: Collection[EventBaseline], slots: range) -> None:
    """A shared site has one baseline, so it keeps that of another aggregator who suppresses there already."""
    alone = defaultdict(list)
    for baseline in baselines:
        if len(baseline.sites) == 1 and not baseline.problems:
            alone[baseline.sites[0]].append(baseline)
    rivals = list(_rivals(day, alone))
    plans = plans_on({contract for _site, contract, _group in rivals}, day.date, day.master.as_of)
    for site, _contract, group in rivals:
        if (lines := plans.get(group)) is None or (standing := lines.baselines.get(site)) is None:
            continue
        planned = [slot for slot in slots if lines.plan[slot]]
        for baseline in alone[site]:
            if (baseline.kwh[0, planned] != standing[planned]).any():
                baseline.kwh[0, planned], baseline.sources = standing[planned], [Source.SHARED]
