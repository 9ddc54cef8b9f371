"""Drafting a portfolio's event: who takes part, with how much, and what stands in the way."""

from collections.abc import Sequence

import numpy as np
from django.utils.translation import gettext_noop

from negawatt.calc.spreading import Sites, spread_target
from negawatt.queries.capacities import Ability, abilities
from negawatt.queries.event_baselines import (
    PROVISIONAL,
    Former,
    Source,
    adopt_standing,
    by_cause,
    event_baselines,
)
from negawatt.queries.planning_days import OUTDATED, hours_text
from negawatt.queries.portfolio_drafts import Finding, GroupShare, Part, PortfolioDraft
from settlement.calc.arrays import MISSING, Ints, ints
from settlement.problems import Problem

NO_GROUPS = gettext_noop("The contract has no group with sites on %(date)s.")
UNKNOWN_GROUPS = gettext_noop("A figure is set for a group that has no sites under this contract that day.")
UNKNOWN_SITES = gettext_noop("A figure is given for a site that is in none of the groups that day.")
SET_BUT_OUT = gettext_noop("A figure is set for a group or site that does not take part.")
ABOVE_BASELINE = gettext_noop("The figure that is set for a site is above its baseline.")
GROUP_MISSED = gettext_noop(
    "The figure that is set for a group is more than its sites can take, or less than is set for them."
)
SET_ABOVE_TARGET = gettext_noop("The figures that are set add up to %(set)s kWh, which is above the target.")
TARGET_MISSED = gettext_noop(
    "The target of %(target)s kWh cannot be met: at %(hours)s the sites can take at most %(most)s kWh. "
    "Lower the target, or bring in more sites."
)
BUSY = gettext_noop(
    "Groups that have another event in these hours, or whose site has, are left alone. "
    "To ask more of them, change that event."
)
LEFT_OUT = gettext_noop("Groups with a problem are left out.")
STRETCHED = gettext_noop(
    "At %(hours)s the sites are expected to shed only %(able)s kWh, so the target asks more of them."
)
SHARED = gettext_noop("A shared site has one baseline, so it keeps the one that stands in these hours.")


def _find(found: list[Finding], message: str, sites: Sequence[str] = (), groups: Sequence[str] = ()) -> None:
    if sites or groups:
        found.append(Finding(Problem.of(message), list(sites), list(groups)))


def _whole(message: str, **params: object) -> Finding:
    return Finding(Problem.of(message, **params), [], [])


def spread_event(draft: PortfolioDraft) -> None:
    """Fills in the draft's shares, problems and notes."""
    request, day, slots = draft.request, draft.day, draft.slots
    groups = {code: group for code, group in day.groups.items() if day.sites[code]}
    if not groups:
        draft.problems.append(_whole(NO_GROUPS, date=day.date))
    if not groups or not slots:
        return
    methods = {code: request.baseline_method or group.baseline_method for code, group in groups.items()}
    former = None
    if was := draft.former:
        own_sites = was.own_sites if was.baseline_method == request.baseline_method else ()
        former = Former(draft.former_day, was.slots, own_sites)
    baselines = event_baselines(day, methods, request.slots, request.baselines, former)
    adopt_standing(day, baselines.values(), slots)
    known, unknown = abilities(day.master, day.contract, day.date), Ability()
    for code, baseline in baselines.items():
        kwh, able = baseline.kwh[:, slots], [known.get(site, unknown) for site in baseline.sites]
        able_wh = np.stack([one.able_wh(row) for one, row in zip(able, kwh, strict=True)])
        draft.shares.append(GroupShare(groups[code], baseline, Part.TAKES_PART, able, kwh, able_wh, 0 * kwh))
    _choose(draft)
    _check_figures(draft)
    _spread(draft, [share for share in draft.shares if share.part == Part.TAKES_PART])
    _note(draft)


def _busy_sites(draft: PortfolioDraft) -> set[str]:
    """Returns the sites of the groups that another event has in these slots."""
    day, former = draft.day, draft.former if draft.former_day is draft.day else None
    own, had = (set(former.groups), former.slots) if former else (set(), range(0))
    elsewhere = [slot for slot in draft.slots if slot not in had]
    busy = (code for code in day.groups if day.planned[code][elsewhere if code in own else draft.slots].any())
    return {site for code in busy for site in day.sites[code]}


def _choose(draft: PortfolioDraft) -> None:
    """A shared site counts in the first of its groups that can take part, or in one whose figure is set."""
    request, busy, counted = draft.request, _busy_sites(draft), set[str]()
    for share in sorted(draft.shares, key=lambda share: share.code not in request.group_kwh):
        if request.group_kwh.get(share.code) == 0:
            share.part = Part.LEFT_OUT
        elif busy.intersection(share.baseline.sites):
            share.part = Part.BUSY
        elif counted.intersection(share.baseline.sites):
            share.part = Part.COUNTED
        elif share.baseline.problems:
            share.part = Part.PROBLEM
        else:
            counted.update(share.baseline.sites)

    troubled = [share for share in draft.shares if share.part == Part.PROBLEM]
    group_of = {site: share.code for share in troubled for site in share.baseline.problems}
    causes = by_cause({site: p for share in troubled for site, p in share.baseline.problems.items()})
    found = [Finding(problem, sites, sorted({group_of[site] for site in sites})) for problem, sites in causes]
    if request.leaves_out_problems:
        _find(draft.notes, LEFT_OUT, groups=[share.code for share in troubled])
    (draft.notes if request.leaves_out_problems else draft.problems).extend(found)
    _find(draft.notes, BUSY, groups=[share.code for share in draft.shares if share.part == Part.BUSY])


def _check_figures(draft: PortfolioDraft) -> None:
    request, found = draft.request, draft.problems
    parts = {share.code: share.part for share in draft.shares}
    sites = {one.site for one in draft.sites}
    _find(found, UNKNOWN_GROUPS, groups=sorted(request.group_kwh.keys() - parts.keys()))
    _find(found, UNKNOWN_SITES, sorted({*request.site_kwh, *request.baselines} - sites))
    # A group with a problem is reported, or left out on purpose.
    counted = (Part.TAKES_PART, Part.PROBLEM)
    out = sites - {one.site for one in draft.sites if one.share.part in counted}
    _find(
        found,
        SET_BUT_OUT,
        sorted(site for site, kwh in request.site_kwh.items() if kwh and site in out),
        [code for code, part in parts.items() if part not in counted and request.group_kwh.get(code)],
    )


def _spread(draft: PortfolioDraft, shares: Sequence[GroupShare]) -> None:
    request, total = draft.request, np.zeros(len(draft.slots), dtype=np.int64)
    fixed = {
        n: request.group_kwh[share.code] for n, share in enumerate(shares) if share.code in request.group_kwh
    }
    if shares:
        members = [one for one in draft.sites if one.share.part == Part.TAKES_PART]
        baseline = np.concatenate([share.baseline_kwh for share in shares])
        sites = Sites(
            group=np.repeat(np.arange(len(shares)), [len(share.kwh) for share in shares]),
            able_wh=np.concatenate([share.able_wh for share in shares]),
            caps=np.stack([one.ability.caps(row) for one, row in zip(members, baseline, strict=True)]),
            fixed=ints(request.site_kwh.get(one.site, MISSING) for one in members),
        )
        kwh = spread_target(request.kwh, sites, fixed)
        for share, part in zip(shares, np.split(kwh, np.cumsum([len(s.kwh) for s in shares])), strict=False):
            share.kwh = part
        above = np.flatnonzero((kwh > baseline).any(axis=1)).tolist()
        _find(draft.problems, ABOVE_BASELINE, [members[row].site for row in above])
        total = kwh.sum(axis=0)
        able = sites.able_wh.sum(axis=0) // 1000
        if able.min() < request.kwh == total.min():
            draft.notes.append(_whole(STRETCHED, hours=_lowest(draft, able), able=f"{able.min():,}"))

    if missed := [shares[n].code for n, kwh in fixed.items() if (shares[n].kwh.sum(axis=0) != kwh).any()]:
        _find(draft.problems, GROUP_MISSED, groups=missed)
    elif total.max() > request.kwh:
        draft.problems.append(_whole(SET_ABOVE_TARGET, set=f"{total.max():,}"))
    elif total.min() < request.kwh:
        figures = {"target": f"{request.kwh:,}", "most": f"{total.min():,}"}
        draft.problems.append(_whole(TARGET_MISSED, hours=_lowest(draft, total), **figures))


def _lowest(draft: PortfolioDraft, kwh: Ints) -> str:
    slot = draft.slots[int(kwh.argmin())]
    return hours_text(range(slot, slot + 1))


def _note(draft: PortfolioDraft) -> None:
    day, asked = draft.day, {share.code for share in draft.asked}
    for source, message in ((Source.PROVISIONAL, PROVISIONAL), (Source.SHARED, SHARED)):
        sites = [one for one in draft.sites if one.source == source and one.share.code in asked]
        _find(draft.notes, message, [one.site for one in sites], sorted({one.share.code for one in sites}))
    former = draft.former if draft.former_day is day else None
    _find(
        draft.notes, OUTDATED, groups=day.outdated(former.groups, former.slots) if former else day.outdated()
    )
