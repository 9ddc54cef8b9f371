"""The marginal price in plain Python, slot by slot: what the array version is tested and timed against."""

from operator import itemgetter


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
    left = abs(volumes[0] - volumes[1])
    if not left:
        return None
    down = volumes[1] > volumes[0]
    # Keeping orders from the other end of the merit order is the same as cancelling from this one.
    kept = sorted(sorted(sides[down], key=itemgetter(1)), key=itemgetter(0), reverse=down)
    weights, marginal, needed = [0] * len(blocks), [0] * len(blocks), left
    for sen, part, kwh in kept:
        marginal[part] = sen
        if kwh >= needed:
            weights[part] += needed
            break
        weights[part] += kwh
        needed -= kwh
    total = sum(sen * kwh for sen, kwh in zip(marginal, weights, strict=True))
    return (2 * total + left) // (2 * left)


def as_lists(orders, blocks):
    """A day's arrays as the arguments of `slot_prices` for each slot."""
    slots = [[] for _ in blocks]
    for slot, *order in zip(*(column.tolist() for column in orders), strict=True):
        slots[slot].append(tuple(order))
    return [
        (own, list(map(tuple, areas)))
        for own, areas in zip(slots, blocks.transpose(0, 2, 1).tolist(), strict=True)
    ]
