"""FIT prices, filled readings and OCCTO's corrected plans."""

from datetime import timedelta

from .inputs import SLOTS
from .plans import add, zeros

FIT_PRICES = {"fit1": ("spot", "system"), "fit1_legacy": ("avoidable", "national")}


def scheme_on(inputs, group, day):
    begun = [(since, scheme) for since, scheme in inputs.schemes.get(group, {}).items() if since <= day]
    return max(begun)[1] if begun else "ordinary"


def fit_price(inputs, area, day, scheme):
    """None if some slot has no price."""
    kind, for_okinawa = FIT_PRICES[scheme]
    values = inputs.fit_prices.get(day, {}).get((kind, for_okinawa if area == "okinawa" else area))
    return values if values and None not in values else None


def _loaded(inputs, point, day, slot):
    for quality in ("final", "estimate"):
        values = inputs.meters.get(day, {}).get((point, quality))
        if values and values[slot] is not None:
            return values[slot]
    return None


def filled_reading(inputs, point, day, buyers_plans):
    """The day's Wh, and how many slots were filled. `buyers_plans` is None for a supply point."""
    values = [_loaded(inputs, point, day, slot) for slot in range(SLOTS)]
    gaps = [slot for slot in range(SLOTS) if values[slot] is None]
    for slot in gaps:
        if buyers_plans is not None:
            values[slot] = 1000 * sum(plan[slot] for plan in buyers_plans)
        else:
            earlier = [_loaded(inputs, point, day - timedelta(back), slot) for back in (7, *range(1, 15))]
            values[slot] = next((wh for wh in earlier if wh is not None), 0)
    return values, len(gaps)


def take_corrected_plans(inputs, day, master, plans):
    for contract, [(_, lines)] in inputs.corrected_plans.get(day, {}).items():
        if contract not in master.contracts:
            continue
        for group in master.groups_of[contract]:
            plans.groups[group] = zeros()
        for plant, group in list(plans.plants):
            if master.contract_of.get(group) == contract:
                plans.plants[plant, group] = zeros()
        for line in lines:
            if line.item == "demand":
                add(plans.groups[contract], line.values)
            elif line.item in ("generation", "suppression"):
                add(plans.groups[line.group], line.values)
            if line.item == "generation":
                plans.plants[line.point, line.group] = [max(kwh, 0) for kwh in line.values]
