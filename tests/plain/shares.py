"""The two ways to divide one slot's whole kWh."""


def apportion(total, weights, skip_zero=False):
    """Shares rounded down, with the leftover handed out from the top of the list."""
    whole = sum(weights)
    if whole == 0 or total < 0:
        return [total] + [0] * (len(weights) - 1)
    shares = [total * weight // whole for weight in weights]
    left = total - sum(shares)
    for index, weight in enumerate(weights):
        if not left:
            break
        if weight or not skip_zero:
            shares[index] += 1
            left -= 1
    return shares


def by_priority(total, claims):
    """Split a total among `(priority, sub_priority, group, plan)` claims; gives `{group: share}`."""
    tiers = {}
    for priority, _, group, plan in sorted(claims):
        tiers.setdefault(priority, {})[group] = plan
    last = max(tiers)
    shares = {}
    for priority, plans in tiers.items():
        weights = list(plans.values())
        taken = total if priority == last else min(total, sum(weights))
        shares.update(zip(plans, apportion(taken, weights, skip_zero=True), strict=True))
        total -= taken
    return shares
