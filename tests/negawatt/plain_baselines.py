"""The baseline methods for one site at a time: the tests' oracle and the benchmark's plain loop.

`days[n]` is the 48 readings of n days before the event, with None where one is missing. Each function
gives 48 figures, or None if there is too little to go on.
"""


def mean(total, count):
    return (2 * total + count) // (2 * count)


def average(days):
    count = len(days)
    half = count // 2
    return [(total + half) // count for total in map(sum, zip(*days, strict=True))]


def without_low(candidates):
    total = sum(use for use, _ in candidates)
    return [(use, day) for use, day in candidates if 4 * use * len(candidates) >= total]


def high(days, suppressed, is_holiday, event):
    wanted = 2 if is_holiday[0] else 4
    candidates, events = [], []
    for day in range(1, 31):
        if is_holiday[day] != is_holiday[0] or None in days[day]:
            continue
        readings = days[day]
        (events if suppressed[day] else candidates).append((sum([readings[slot] for slot in event]), -day))
        if len(candidates) > wanted:
            candidates = without_low(candidates)
            if len(candidates) > wanted:
                break
    else:
        while (fewer := without_low(candidates)) != candidates:
            candidates = fewer
    chosen = (sorted(candidates, reverse=True) + sorted(events, reverse=True))[:wanted]
    return average([days[-day] for _, day in chosen]) if len(chosen) == wanted else None


def measured(days, slots):
    return [days[1][slot] if slot < 0 else days[0][slot] for slot in slots]


def high_adjusted(days, suppressed, is_holiday, event):
    baseline, window = high(days, suppressed, is_holiday, event), range(event[0] - 10, event[0] - 4)
    actual = measured(days, window)
    if baseline is None or None in actual:
        return None
    shift = mean(sum(actual) - sum([baseline[slot] for slot in window]), 6)
    return [wh + shift if wh + shift > 0 else 0 for wh in baseline]


def similar_days(days, suppressed, is_holiday, event):
    near = {slot + step for slot in event for step in range(-2, 3)}
    today = [(slot, wh) for slot, wh in enumerate(days[0]) if slot not in near]
    if not today or any(wh is None for _, wh in today):
        return None
    distances = []
    for day in range(1, 31):
        readings = days[day]
        if not suppressed[day] and None not in readings:
            distances.append((sum([(gap := readings[slot] - wh) * gap for slot, wh in today]), day))
    return average([days[day] for _, day in sorted(distances)[:3]]) if len(distances) >= 3 else None


def before_event(days, suppressed, is_holiday, event):
    actual = measured(days, range(event[0] - 8, event[0] - 2))
    return None if None in actual else [mean(sum(actual), 6)] * 48


RULES = {rule.__name__: rule for rule in (high_adjusted, high, similar_days, before_event)}
