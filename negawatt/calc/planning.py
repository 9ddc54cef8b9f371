"""Putting a suppression event into a contract's plan, and seeing whether a demand plan reflects one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import SLOTS, Flags, Ints, ints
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


class NewEvent(NamedTuple):
    group: str
    slots: range
    kwh: int  # In each of those slots; 0 calls an event off.
    baselines: Ints  # (sites, 48), in the order of the group's sites.
    buyer: str
    priority: int = LAST_PRIORITY


def add_event(
    plan: DayPlan,
    event: NewEvent,
    *,
    sites: Mapping[str, Sequence[str]],
    suppliers: Mapping[str, str],
    first_open_slot: int,
) -> None:
    """Change the plan in place. `sites` and `suppliers` (demand contracts) are of all its groups.

    The event is shared among the sites by their baselines, bought from their demand contract and sold
    to the buyer. Every other site gets the zeros that an idle group submits.
    """
    members = {(group, site) for group, codes in sites.items() for site in codes}
    for key in [key for key in plan.kwh if key.point and (key.group, key.point) not in members]:
        del plan.kwh[key]
    for group, site in sorted(members):
        plan.line(LineKey(Item.BASELINE, group, site))
        plan.line(LineKey(Item.SUPPRESSION, group, site))

    during = slice(event.slots.start, event.slots.stop)
    before = plan.total(Item.SUPPRESSION, groups=[event.group])
    weights = event.baselines[:, during]
    totals = np.full((1, len(event.slots)), event.kwh)
    shares = apportion(totals=totals, weights=weights, starts=ints([0]), zeros_skip=True)
    for site, share in zip(sites[event.group], shares, strict=True):
        key = LineKey(Item.SUPPRESSION, event.group, site)
        plan.kwh[key][during] = share
        plan.ranks[key] = event.priority, plan.ranks[key][1]

    # The group's other events that day keep their own baselines.
    planned = plan.total(Item.SUPPRESSION, groups=[event.group])
    is_free = (planned == 0) & (np.arange(SLOTS) >= first_open_slot)
    is_free[during] = True
    if event.kwh or not planned.any():
        for site, baseline in zip(sites[event.group], event.baselines * bool(event.kwh), strict=True):
            plan.kwh[LineKey(Item.BASELINE, event.group, site)][is_free] = baseline[is_free]

    supplier = suppliers[event.group]
    supplied = plan.total(Item.SUPPRESSION, groups={g for g, code in suppliers.items() if code == supplier})
    plan.line(LineKey(Item.PURCHASE, counterparty=supplier))[during] = supplied[during]
    _sell(plan, event, before)


def _sell(plan: DayPlan, event: NewEvent, before: Ints) -> None:
    """Takes the group's plan `before` back from its buyers, and sells what is unsold to the new buyer."""
    sale, total = plan.line(LineKey(Item.SALE, counterparty=event.buyer)), plan.total(Item.SUPPRESSION)
    sales = list(plan.sales().values())
    for slot in event.slots:
        of_other_groups = total[slot] - event.kwh
        own = min(before[slot], max(sum(kwh[slot] for kwh in sales) - of_other_groups, 0))
        # A plan does not say whose sale is whose. One of just the group's size is the likeliest.
        for *_, line in sorted((kwh[slot] != own, kwh is not sale, n) for n, kwh in enumerate(sales)):
            taken = min(sales[line][slot], own)
            sales[line][slot] -= taken
            own -= taken
        sale[slot] = max(total[slot] - sum(kwh[slot] for kwh in sales if kwh is not sale), 0)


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
