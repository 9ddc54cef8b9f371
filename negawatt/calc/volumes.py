"""An area-day's suppression groups, from plans and readings to the volumes that settlement takes."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from negawatt.calc.deeming import deem_suppression
from negawatt.calc.delivery import Delivery, Sharing, deliver
from negawatt.calc.groups import Groups
from settlement.calc.arrays import ABSENT, SLOTS, Flags, Ints, invert, look_up, sum_by
from settlement.calc.correction import Corrected
from settlement.calc.imbalance import ExtraVolumes
from settlement.calc.losses import gross_up
from settlement.calc.plans import Item, Plans


class NoBaselineError(ValueError):
    """Sites of a group that suppresses have no baseline: they joined after its plan was taken."""

    def __init__(self, members: list[tuple[str, str]]) -> None:
        super().__init__(members)
        self.members = members  # Group and site.


@dataclass(frozen=True, eq=False, kw_only=True)
class SuppressionVolumes(ExtraVolumes):
    source: Groups
    delivery: Delivery


def without_events_of(corrected: Corrected, contracts: Collection[str]) -> Corrected:
    """Returns the day as if these contracts' plans had no suppression or baseline lines."""
    if not contracts:
        return corrected
    plans = corrected.plans
    lines, item = plans.of_item(Item.SUPPRESSION, Item.BASELINE), plans.item.copy()
    item[lines[np.isin(plans.contracts(lines), look_up(corrected.market.contract_index, contracts))]] = ABSENT
    return replace(corrected, plans=replace(plans, item=item))


def suppression_volumes(groups: Groups, corrected: Corrected, readings_wh: Ints) -> SuppressionVolumes:
    """S is each group's actual volume, and S - P is added to its demand contract's."""
    split = deem_suppression(groups, corrected)
    delivery = deliver(
        baseline=_baselines(groups, corrected.plans, split.submitted),
        plan=split.submitted,
        use=gross_up(
            wh=readings_wh[groups.member_point],
            owner=groups.member_group,
            voltage=groups.member_voltage,
            loss_rates=corrected.market.loss_rates,
            owners=len(groups.terms),
        ),
        method=groups.method,
        sharing=sharing_of(groups, corrected.plans),
    )
    return SuppressionVolumes(
        groups=tuple(groups.index),
        contract=groups.contract,
        submitted=split.submitted,
        deemed=split.deemed,
        actual=delivery.delivered,
        adjusted_contract=groups.demand_contract,
        adjustment=delivery.delivered - delivery.plan,
        source=groups,
        delivery=delivery,
    )


def with_baseline(groups: Groups, plans: Plans) -> Flags:
    """Flags the slots in which each member has a baseline line."""
    lines = plans.of_item(Item.BASELINE)
    member = groups.places(plans)[1, lines]
    has_baseline = np.zeros((len(groups.members), SLOTS), dtype=np.bool_)
    for sheet_covers, in_sheets in _by_cover(plans, lines):
        has_baseline[member[in_sheets & (member >= 0)]] |= sheet_covers
    return has_baseline


def _baselines(groups: Groups, plans: Plans, planned: Ints) -> Ints:
    # A missing baseline is never zero: the site's use would be charged to the aggregator.
    lacking = np.flatnonzero(((planned > 0)[groups.member_group] & ~with_baseline(groups, plans)).any(axis=1))
    if len(lacking):
        raise NoBaselineError([groups.members[position] for position in lacking.tolist()])
    lines = plans.of_item(Item.BASELINE)
    return sum_by(groups.places(plans)[0, lines], plans.kwh[lines], len(groups.terms))


def _by_cover(plans: Plans, lines: Ints) -> list[tuple[Ints, Ints]]:
    """Each distinct span of slots, and which of the lines are in force for just that span."""
    sheets, line_sheet = np.unique(plans.sheet[lines], return_inverse=True)
    covers, sheet_cover = np.unique(plans.sheet_covers[sheets], axis=0, return_inverse=True)
    return [(cover, sheet_cover[line_sheet] == position) for position, cover in enumerate(covers)]


def sharing_of(groups: Groups, plans: Plans) -> Sharing:
    shared = groups.shared_members
    lines = plans.of_item(Item.SUPPRESSION)
    owner = np.append(invert(shared, len(groups.members)), ABSENT)[groups.places(plans)[1, lines]]
    ranks = plans.ranks(lines[owner >= 0], owner[owner >= 0], len(shared))
    return Sharing(groups.member_group[shared], groups.member_point[shared], *ranks)
