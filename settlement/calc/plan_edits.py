"""Changes to one plan that its sender may ask for. Each gives a new plan, and leaves closed slots alone."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import SLOTS, Flags, Ints, ints, look_up, positions, sum_by
from settlement.calc.market import DEMAND, GENERATION
from settlement.calc.matching import trade_partner
from settlement.calc.plans import Item, Line, Plan, Submission, sheets_in_force

NO_PLAN = Plan.of([])
TRADES = (Item.PURCHASE, Item.SALE)


class LineKey(NamedTuple):
    """What makes a line the same line in another version."""

    item: int
    group: str = ""
    point: str = ""
    counterparty: str = ""


def line_keys(plan: Plan) -> list[LineKey]:
    labels = plan.labels
    parts = zip(plan.figures[:, 0].tolist(), labels[::3], labels[1::3], labels[2::3], strict=True)
    return list(map(LineKey._make, parts))


def figures_for(plan: Plan, index: dict[LineKey, int]) -> Ints:
    """Returns a row for each key: the sum of the plan's lines that have it."""
    return sum_by(look_up(index, line_keys(plan)), plan.kwh, len(index))


def with_figures(plan: Plan, kwh: Ints) -> Plan:
    return Plan(plan.labels, np.hstack((plan.figures[:, :3], kwh)))


def with_lines(plan: Plan, keys: Sequence[LineKey]) -> Plan:
    """Adds lines of zeros at the end, where they disturb no other line's turn at a leftover."""
    added = Plan.of([Line(Item(key.item), [0] * SLOTS, *key[1:]) for key in keys])
    return Plan(plan.labels + added.labels, np.vstack((plan.figures, added.figures)))


def only_lines(plan: Plan, keep: Sequence[bool] | Flags) -> Plan:
    rows = np.flatnonzero(keep)
    labels = [label for row in rows.tolist() for label in plan.labels[3 * row : 3 * row + 3]]
    return Plan(labels, plan.figures[rows])


def total_of(plan: Plan, item: Item) -> Ints:
    total: Ints = plan.kwh[plan.figures[:, 0] == item].sum(axis=0)
    return total


def with_slots_of(plan: Plan, other: Plan, start: int, stop: int) -> Plan:
    """Returns `plan` with `other`'s figures in these slots, adding any line that only `other` has there."""
    if start >= stop:
        return plan
    keys = line_keys(plan)
    known, has_figures = set(keys), other.kwh[:, start:stop].sum(axis=1).tolist()
    used = (key for key, is_used in zip(line_keys(other), has_figures, strict=True) if is_used)
    lost = list(dict.fromkeys(key for key in used if key not in known))
    plan, keys = with_lines(plan, lost), keys + lost
    index = positions(dict.fromkeys(keys))
    owner = look_up(index, keys)
    wanted = figures_for(other, index)[:, start:stop]
    kwh = plan.kwh.copy()
    differs = sum_by(owner, kwh, len(index))[:, start:stop] != wanted
    # Lines with one key count together, so the first of them can carry the figure.
    kwh[:, start:stop] *= ~differs[owner]
    kwh[np.unique(owner, return_index=True)[1], start:stop] += wanted * differs
    return with_figures(plan, kwh)


def as_one_plan(submissions: Sequence[Submission]) -> Plan:
    """Returns the figures in force in every slot, with the order and priorities of the latest submission."""
    sheets = sheets_in_force(submissions)
    if not sheets:
        return NO_PLAN
    plan = with_slots_of(sheets[-1].plan, NO_PLAN, 0, sheets[0].start)
    for sheet in sheets[:-1]:
        plan = with_slots_of(plan, sheet.plan, sheet.start, sheet.stop)
    return plan


def _spread(plan: Plan, rows: Ints, total: Ints, first_slot: int) -> Plan:
    """Scale these lines so that they add up to `total`. A zero stays zero, unless all of them are."""
    kwh = plan.kwh.copy()
    shares = apportion(totals=total[np.newaxis], weights=kwh[rows], starts=ints([0]), zeros_skip=True)
    kwh[rows, first_slot:] = shares[:, first_slot:]
    return with_figures(plan, kwh)


def with_trade(plan: Plan, item: Item, partner: str, kwh: Ints, first_slot: int) -> Plan:
    """Returns a plan with a trade set to new figures. Several lines for one trade keep their proportions."""
    keys = line_keys(plan)
    rows = [row for row, k in enumerate(keys) if k.item == item and trade_partner(k.counterparty) == partner]
    if not rows:
        if not kwh[first_slot:].any():
            return plan
        plan, rows = with_lines(plan, [LineKey(item, counterparty=partner)]), [len(keys)]
    return _spread(plan, ints(rows), kwh, first_slot)


def with_line_figures(plan: Plan, key: LineKey, kwh: Ints, first_slot: int) -> Plan:
    """Returns a plan with one line set to new figures. Of several with that key, the first carries them."""
    plan = plan if key in line_keys(plan) else with_lines(plan, [key])
    rows, figures = [row for row, other in enumerate(line_keys(plan)) if other == key], plan.kwh.copy()
    figures[rows, first_slot:] = 0
    figures[rows[0], first_slot:] = kwh[first_slot:]
    return with_figures(plan, figures)


def own_item(kind: str) -> Item:
    """Returns what a contract of this kind plans, apart from its trades."""
    return Item[kind.upper()]


def called_for(plan: Plan, kind: str) -> Ints:
    """Returns the generation, demand or suppression with which the plan's own trades would add up."""
    bought, sold = (total_of(plan, item) for item in TRADES)
    return {GENERATION: sold - bought, DEMAND: bought - sold}.get(kind, bought)


def balanced(
    plan: Plan, kind: str, first_slot: int, capped: Container[LineKey] = (), fixed: Container[LineKey] = ()
) -> Plan:
    """Scales generation, demand or suppression to the trades. Where they call for less than 0, it is 0.

    The `capped` lines are lowered with the rest, but raised only if the plan has no other. The `fixed`
    ones stay as they are: they are members' forecasts, so the holder's own line takes the difference.
    """
    is_own = plan.figures[:, 0] == own_item(kind)
    if not is_own.any():
        return plan
    is_fixed = np.array([key in fixed for key in line_keys(plan)])
    if not (is_own & ~is_fixed).any():
        return balanced(with_lines(plan, [LineKey(own_item(kind))]), kind, first_slot, capped, fixed)
    is_own &= ~is_fixed
    total = np.maximum(called_for(plan, kind) - plan.kwh[is_fixed].sum(axis=0), 0)
    scaled = _spread(plan, np.flatnonzero(is_own), total, first_slot)
    is_free = is_own & np.array([key not in capped for key in line_keys(plan)])
    if not is_free.any():
        return scaled
    rest = np.maximum(total - plan.kwh[is_own & ~is_free].sum(axis=0), 0)
    raised = _spread(plan, np.flatnonzero(is_free), rest, first_slot)
    return with_figures(plan, np.where(total > plan.kwh[is_own].sum(axis=0), raised.kwh, scaled.kwh))


def kept_in_balance(
    before: Plan,
    after: Plan,
    kind: str,
    first_slot: int,
    capped: Container[LineKey] = (),
    fixed: Container[LineKey] = (),
) -> Plan:
    """Returns `after`, balanced only in the slots in which `before` added up."""
    added_up = total_of(before, own_item(kind)) == called_for(before, kind)
    whole = balanced(after, kind, first_slot, capped, fixed)
    unbalanced = with_lines(after, line_keys(whole)[len(after.kwh) :])
    return with_figures(whole, np.where(added_up, whole.kwh, unbalanced.kwh))
