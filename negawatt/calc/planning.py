"""A contract's plan for a day, and whether a demand plan reflects its suppression."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import SLOTS, Flags, Ints, ints, zeros
from settlement.calc.plans import LAST_PRIORITY, Item, Submission, sheets_in_force


class LineKey(NamedTuple):
    item: int
    group: str = ""
    point: str = ""
    counterparty: str = ""


def idle() -> Ints:
    return np.zeros(SLOTS, dtype=np.int64)


@dataclass(eq=False)
class DayPlan:
    """One contract's lines in force, each pieced together from the day's submissions."""

    kwh: dict[LineKey, Ints] = field(default_factory=dict)
    ranks: dict[LineKey, tuple[int, int]] = field(default_factory=dict)  # As last submitted.

    @classmethod
    def of(cls, submitted: Sequence[Submission]) -> "DayPlan":
        day, slots = cls(), np.arange(SLOTS)
        for plan, start, stop in sheets_in_force(submitted):
            terms, in_force = plan.figures[:, :3].tolist(), plan.kwh * ((start <= slots) & (slots < stop))
            labels = zip(plan.labels[::3], plan.labels[1::3], plan.labels[2::3], strict=True)
            for (item, priority, sub_priority), label, kwh in zip(terms, labels, in_force, strict=True):
                key = LineKey(item, *label)
                day.kwh[key] = day.kwh[key] + kwh if key in day.kwh else kwh
                day.ranks[key] = priority, sub_priority
        return day

    def line(self, key: LineKey) -> Ints:
        """Returns a line's kWh, to be changed in place. A new line is zeros, at the end of the plan."""
        if key not in self.kwh:
            self.kwh[key], self.ranks[key] = idle(), (LAST_PRIORITY, LAST_PRIORITY)
        return self.kwh[key]

    def total(
        self, item: Item, *, groups: Collection[str] | None = None, partners: Collection[str] | None = None
    ) -> Ints:
        chosen = (
            kwh
            for key, kwh in self.kwh.items()
            if key.item == item
            and (groups is None or key.group in groups)
            and (partners is None or key.counterparty in partners)
        )
        return sum(chosen, idle())

    def sales(self) -> dict[str, Ints]:
        """Returns each buyer's sale line, to be changed in place."""
        return {key.counterparty: kwh for key, kwh in self.kwh.items() if key.item == Item.SALE}


class EventLines(NamedTuple):
    """A group's part in an event, with a row for each of its sites."""

    baselines: Ints  # (sites, 48)
    kwh: Ints  # (sites, slots of the event)


class Placing(NamedTuple):
    """What leaves a plan, and what enters it. Neither has a closed slot."""

    taken_back: Mapping[str, Collection[int]]  # By group, the slots whose suppression is withdrawn.
    slots: range
    lines: Mapping[str, EventLines]  # By group. These groups' `slots` are among those taken back.
    buyer: str | None  # None under a contract whose events are not traded.
    priority: int = LAST_PRIORITY
    former_buyer: str = ""


def place_event(
    plan: DayPlan,
    placing: Placing,
    *,
    sites: Mapping[str, Sequence[str]],
    suppliers: Mapping[str, str],
    first_open_slot: int,
) -> None:
    """Changes the plan in place. `sites` and `suppliers` (demand contracts) are of all its groups.

    The event is bought from its groups' demand contracts and sold to the buyer. Every other site gets the
    zeros that an idle group submits.
    """
    before = suppression_by_group(plan)
    members = {(group, site) for group, codes in sites.items() for site in codes}
    for key in [key for key in plan.kwh if key.point and (key.group, key.point) not in members]:
        del plan.kwh[key]
    for group, site in sorted(members):
        plan.line(LineKey(Item.BASELINE, group, site))
        plan.line(LineKey(Item.SUPPRESSION, group, site))

    taken: dict[str, Ints] = defaultdict(idle)
    added: dict[str, Ints] = defaultdict(idle)
    for group, slots in placing.taken_back.items():
        taken[group][list(slots)] = before[group][list(slots)]
        is_taken = np.isin(np.arange(SLOTS), list(slots))
        for site in sites[group]:
            plan.kwh[LineKey(Item.SUPPRESSION, group, site)][is_taken] = 0
    during = slice(placing.slots.start, placing.slots.stop)
    for group, lines in placing.lines.items():
        added[group][during] = lines.kwh.sum(axis=0)
        for site, kwh in zip(sites[group], lines.kwh, strict=True):
            key = LineKey(Item.SUPPRESSION, group, site)
            plan.kwh[key][during] = kwh
            plan.ranks[key] = placing.priority, plan.ranks[key][1]

    is_open = np.arange(SLOTS) >= first_open_slot
    for group in placing.taken_back:
        # The group's other events that day keep their own baselines.
        stays = before[group] > taken[group]
        if group in placing.lines or (taken[group].any() and not stays.any()):
            figures = placing.lines[group].baselines if group in placing.lines else zeros(len(sites[group]))
            is_free = is_open & ~stays
            for site, baseline in zip(sites[group], figures, strict=True):
                plan.kwh[LineKey(Item.BASELINE, group, site)][is_free] = baseline[is_free]
    if placing.buyer is not None:
        _trade(plan, placing, suppliers, before, taken, added)


def suppression_by_group(plan: DayPlan) -> dict[str, Ints]:
    """Returns each group's total, and zeros for a group that the plan lacks."""
    totals: dict[str, Ints] = defaultdict(idle)
    for key, kwh in plan.kwh.items():
        if key.item == Item.SUPPRESSION:
            totals[key.group] += kwh
    return totals


def _trade(
    plan: DayPlan, placing: Placing, suppliers: Mapping[str, str], *totals: Mapping[str, Ints]
) -> None:
    """Moves the event's own trades and no others. A trade that was entered ahead of it is not doubled."""
    supplied: dict[str, Ints] = defaultdict(lambda: zeros(len(totals)))
    for row, by_group in enumerate(totals):
        for group, kwh in by_group.items():
            supplied[suppliers.get(group, "")][row] += kwh
    for supplier, (before, taken, added) in supplied.items():
        if supplier and (taken.any() or added.any()):
            bought, stays = plan.line(LineKey(Item.PURCHASE, counterparty=supplier)), before - taken
            bought -= np.clip(bought - stays, 0, taken)
            bought += np.clip(stays + added - bought, 0, added)

    before, taken, added = sum(supplied.values(), zeros(len(totals)))
    resold = plan.total(Item.PURCHASE) - plan.total(Item.PURCHASE, partners=set(suppliers.values()))
    stays, sales = before - taken + resold, plan.sales()
    for slot in np.flatnonzero(taken).tolist():
        own = min(taken[slot], max(sum(kwh[slot] for kwh in sales.values()) - stays[slot], 0))
        # A plan does not say whose sale is whose. Unless that is known, one of just its size is likeliest.
        ranked = sorted(
            (buyer != placing.former_buyer, kwh[slot] != own, buyer != placing.buyer, n, buyer)
            for n, (buyer, kwh) in enumerate(sales.items())
        )
        for *_, buyer in ranked:
            back = min(sales[buyer][slot], own)
            sales[buyer][slot] -= back
            own -= back
    if placing.buyer and added.any():
        unsold = np.clip(stays + added - plan.total(Item.SALE), 0, added)
        plan.line(LineKey(Item.SALE, counterparty=placing.buyer))[:] += unsold


class NewEvent(NamedTuple):
    """One group's event."""

    group: str
    slots: range
    kwh: int  # In each of those slots; 0 calls an event off.
    baselines: Ints  # (sites, 48), in the order of the group's sites.
    buyer: str | None
    priority: int = LAST_PRIORITY
    replaces: Collection[int] = ()  # Other slots that the event had until now.
    former_buyer: str = ""  # If it is known.


def add_event(
    plan: DayPlan,
    event: NewEvent,
    *,
    sites: Mapping[str, Sequence[str]],
    suppliers: Mapping[str, str],
    first_open_slot: int,
) -> None:
    """Places one group's event, shared among its sites by their baselines."""
    lines = {}
    if event.kwh and event.slots:
        weights, totals = event.baselines[:, event.slots], np.full((1, len(event.slots)), event.kwh)
        shares = apportion(totals=totals, weights=weights, starts=ints([0]), zeros_skip=True)
        lines[event.group] = EventLines(event.baselines, shares)
    taken_back = {event.group: {*event.slots, *event.replaces}}
    placing = Placing(taken_back, event.slots, lines, event.buyer, event.priority, event.former_buyer)
    place_event(plan, placing, sites=sites, suppliers=suppliers, first_open_slot=first_open_slot)


def runs_of(kwh: Ints) -> list[range]:
    """Returns the stretches of slots in which a figure is above zero."""
    edges = np.flatnonzero(np.diff(np.concatenate(([0], kwh > 0, [0])))).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


class Reflection(NamedTuple):
    """What a demand contract has submitted, and what one aggregator's suppression calls for."""

    sale: Ints
    sale_due: Ints
    demand: Ints
    demand_due: Ints

    def is_in_sales(self, slots: Flags) -> bool:
        return bool((self.sale == self.sale_due)[slots].all())

    def is_in_demand(self, slots: Flags) -> bool:
        return bool((self.demand == self.demand_due)[slots].all())


def reflection(
    plan: DayPlan, aggregator: str, suppressed: Mapping[str, Ints], *, is_external: bool = False
) -> Reflection:
    """The retailer sells what is suppressed, and its demand falls by as much (需要 100 ⇒ 40, 販売 60).

    `suppressed` is each aggregator's total among this demand contract's customers. An external contract
    has only the lines that someone was told of, so nothing is due in a line that it lacks.
    """
    if is_external:
        sale, demand = plan.total(Item.SALE, partners=[aggregator]), plan.total(Item.DEMAND)
        has_sale = any(key.item == Item.SALE and key.counterparty == aggregator for key in plan.kwh)
        return Reflection(sale, suppressed[aggregator] if has_sale else sale, demand, demand)
    other_sales = plan.total(Item.SALE) - plan.total(Item.SALE, partners=suppressed)
    return Reflection(
        sale=plan.total(Item.SALE, partners=[aggregator]),
        sale_due=suppressed[aggregator],
        demand=plan.total(Item.DEMAND),
        demand_due=plan.total(Item.PURCHASE) - other_sales - sum(suppressed.values(), idle()),
    )
