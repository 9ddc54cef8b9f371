"""The price from April 2022 in plain Python, slot by slot: what the portal's is tested and timed against."""

from operator import itemgetter

FLOORS = {"usage_restriction": 10_000, "rolling_blackout": 20_000}


def slot_prices(orders, blocks):
    """`orders` are (slice, area, down, sen, kwh), and `blocks[area]` has the area's block in each slice.

    Returns each area's price, or None where nothing is left after cancelling.
    """
    by_pattern = {pattern: _price(orders, pattern) for pattern in set(blocks)}
    return [by_pattern[pattern] for pattern in blocks]


def _price(orders, blocks):
    sides, volumes = ([], []), [0, 0]
    for part, area, down, sen, kwh in orders:
        if kwh and blocks[part] >> area & 1:
            sides[down].append((sen, part, kwh))
            volumes[down] += kwh
    if volumes[0] == volumes[1]:
        return None
    down = volumes[1] > volumes[0]
    # The dearest up order comes first, or the cheapest down order.
    ranked, to_cancel = sorted(sides[down], key=itemgetter(0), reverse=not down), min(volumes)
    if to_cancel:
        for sen, _, kwh in ranked:
            if kwh > to_cancel:
                return sen
            to_cancel -= kwh
    weights, marginal = {}, {}
    for sen, part, kwh in ranked:
        marginal.setdefault(part, sen)
        weights[part] = weights.get(part, 0) + kwh
    return _mean([(marginal[part], kwh) for part, kwh in weights.items()])


def _mean(priced):
    kwh = sum(kwh for _, kwh in priced)
    return (2 * sum(sen * kwh for sen, kwh in priced) + kwh) // (2 * kwh) if kwh else None


def okinawa_price(orders, window):
    """The mean of the first `window` kWh that cancelling leaves, or None if it leaves nothing."""
    sides = [[(sen, kwh) for _, _, down, sen, kwh in orders if down == side] for side in (0, 1)]
    volumes = [sum(kwh for _, kwh in side) for side in sides]
    down, to_cancel, taken = volumes[1] > volumes[0], min(volumes), []
    for sen, kwh in sorted(sides[down], reverse=not down):
        cancelled = min(kwh, to_cancel)
        taken.append((sen, min(kwh - cancelled, window)))
        to_cancel -= cancelled
        window -= taken[-1][1]
    return _mean(taken)


def whole_price(events, *, orders, marginal, scarcity, spot, spot_before):
    """One area's price. `orders` are its block's, and a figure that is not known is None."""
    down = [(sen, kwh) for _, _, is_down, sen, kwh in orders if is_down and kwh]
    is_long = sum(kwh for _, kwh in down) > sum(kwh for _, _, is_down, _, kwh in orders if not is_down)
    if "market_suspended" in events:
        return None if None in spot_before else _mean([(sen, 1) for sen in spot_before])
    if "delivery_suspended" in events:
        return spot
    if "curtailment" in events and is_long:
        return 0
    if "other_curtailment" in events and is_long:
        return min(down)[0]
    if marginal is None or scarcity is None:
        return None
    floors = [sen for event, sen in FLOORS.items() if event in events]
    return max(marginal, scarcity, *floors)


def as_lists(orders, blocks):
    """A day's arrays as the arguments of `slot_prices` for each slot."""
    slots = [[] for _ in blocks]
    for slot, *order in zip(*(column.tolist() for column in orders), strict=True):
        slots[slot].append(tuple(order))
    return [
        (own, list(map(tuple, areas)))
        for own, areas in zip(slots, blocks.transpose(0, 2, 1).tolist(), strict=True)
    ]
