"""Each site's part of its group's baseline, plan, use and delivered suppression. The rule is our own."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from negawatt.calc.delivery import deliver
from negawatt.calc.groups import Groups
from negawatt.calc.volumes import sharing_of, with_baseline
from settlement.calc.arrays import (
    ABSENT,
    Flags,
    Ints,
    check_product,
    divide_half_up,
    ints,
    look_up,
    pick_rows,
    positions,
    run_starts,
    sum_before,
    sum_by,
)
from settlement.calc.losses import WHOLE
from settlement.calc.market import VOLTAGES
from settlement.calc.plans import Item, Plans


class SiteFigures(NamedTuple):
    """Each is (sites, 48), and adds up to the group's figure in every slot. The names are those of files."""

    baseline: Ints
    plan: Ints
    actual: Ints
    delivered: Ints


class Sites(NamedTuple):
    """A row for each site of each group, in the order of the groups and then by site."""

    codes: list[str]
    group: Ints
    point: Ints  # The row in the day's readings; ABSENT for a site that is in the plan but has left.
    is_unplanned: Flags  # It has joined or left a measured group since the plan was made.
    figures: SiteFigures


def _steps(numerators: Ints, denominators: Ints, owner: Ints) -> Ints:
    """Rounds the running total of each owner's quotients half up, and gives each row the step that it adds.

    Baselines are rounded so too. Rounding up the largest remainders would always charge the larger of two
    homes that use under 1 kWh. All of one owner's rows have one denominator.
    """
    order = np.argsort(owner, kind="stable")
    own, by = numerators[order], denominators[order]
    before, steps = sum_before(own, run_starts(owner[order])), np.empty_like(numerators)
    steps[order] = divide_half_up(before + own, by) - divide_half_up(before, by)
    return steps


def site_use(*, wh: Ints, group: Ints, voltage: Ints, loss_rates: Ints) -> Ints:
    """Grosses each site up to within 1 kWh, so that a group's sites add up as `gross_up` has it."""
    kept = (WHOLE - loss_rates[voltage])[:, np.newaxis]
    return _steps(wh * (WHOLE // 1000), kept, group * len(VOLTAGES) + voltage)


def site_delivery(*, saved: Ints, plan: Ints, group: Ints, delivered: Ints) -> Ints:
    """Credits each site with what it saved itself, in the slots where its group has a plan.

    Where the group's S is less than that, the sites that went beyond their own plans give up the difference,
    in proportion. Where it is more, the sites that used more than their baselines are let off in proportion.
    """
    count = len(delivered)
    own = saved * (sum_by(group, plan, count) > 0)[group]
    gap = delivered - sum_by(group, own, count)
    weights = np.maximum(np.where(gap[group] < 0, own - plan, -own), 0)
    # Only a shared site can differ from its group without any weight, and it is the group's only member.
    weights += (sum_by(group, weights, count) == 0)[group]
    sums = sum_by(group, weights, count)
    check_product(np.abs(gap), sums, terms=4)
    shares: Ints = own + np.sign(gap)[group] * _steps(np.abs(gap)[group] * weights, sums[group], group)
    return shares


def _listed(groups: Groups, plans: Plans) -> tuple[list[tuple[int, str]], Ints, Ints]:
    """Returns the members and the sites that only a plan still has, with their baselines and plans."""
    lines = plans.of_item(Item.BASELINE, Item.SUPPRESSION)
    group = groups.places(plans)[0, lines]
    counts = (np.append(groups.contract, ABSENT)[group] == plans.contracts(lines)) & plans.kwh[lines].any(
        axis=1
    )
    lines = lines[counts]
    named = list(zip(group[counts].tolist(), plans.points(lines), strict=True))
    keys = sorted({*named, *((groups.index[code], site) for code, site in groups.members)})
    row, is_baseline = look_up(positions(keys), named), plans.item[lines] == Item.BASELINE
    baseline, plan = (sum_by(row[of], plans.kwh[lines[of]], len(keys)) for of in (is_baseline, ~is_baseline))
    return keys, baseline, plan


def _group_delivery(groups: Groups, plans: Plans, totals: list[Ints], is_measured: Flags) -> Ints:
    """Returns each group's S. At a shared site, measured groups get only what the settled ones leave."""
    baseline, plan, use = totals
    sharing, measured = sharing_of(groups, plans), is_measured[:, np.newaxis]

    def delivered(plan: Ints, use: Ints) -> Ints:
        return deliver(baseline=baseline, plan=plan, use=use, method=groups.method, sharing=sharing).delivered

    settled = delivered(plan * ~measured, use)
    if not is_measured.any():
        return settled
    taken = np.zeros_like(use)
    taken[sharing.group] = sum_by(sharing.site, settled[sharing.group], len(groups.market.points))[
        sharing.site
    ]
    return settled + delivered(plan * measured, use + taken)


def site_figures(groups: Groups, plans: Plans, readings_wh: Ints, measured: Collection[str] = ()) -> Sites:
    """Returns every site's figures. `measured` are the contracts of trade types 1-1 and 2.

    In their groups, a site that has joined or left since the plan was made counts as having saved nothing.
    """
    keys, baseline, plan = _listed(groups, plans)
    group = ints(position for position, _ in keys)
    member = look_up(groups.member_index, ((groups.terms[position].group, site) for position, site in keys))
    use = site_use(
        wh=readings_wh[groups.member_point],
        group=groups.member_group,
        voltage=groups.member_voltage,
        loss_rates=groups.market.loss_rates,
    )
    actual, count = pick_rows(use, member), len(groups.terms)
    is_measured = np.array([terms.contract in measured for terms in groups.terms], dtype=np.bool_)
    is_unplanned = np.zeros(len(keys), dtype=np.bool_)
    if is_measured.any():
        lacks = pick_rows(with_baseline(groups, plans).astype(np.int64), member) == 0
        has_plan = (sum_by(group, plan, count) > 0) & is_measured[:, np.newaxis]
        baseline = np.where(lacks & has_plan[group], actual, baseline)
        is_unplanned = (lacks & has_plan[group]).any(axis=1)
    totals = [sum_by(group, kwh, count) for kwh in (baseline, plan, actual)]
    delivered = site_delivery(
        saved=baseline - actual,
        plan=plan,
        group=group,
        delivered=_group_delivery(groups, plans, totals, is_measured),
    )
    point = np.append(groups.member_point, ABSENT)[member]
    return Sites(
        [site for _, site in keys], group, point, is_unplanned, SiteFigures(baseline, plan, actual, delivered)
    )
