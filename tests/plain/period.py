"""Several days, and their money."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta

from .day import settle_day

TAX_CHANGE = date(2019, 10, 1)


@dataclass
class Result:
    imbalances: dict = field(default_factory=dict)  # (group, day, item): 48 kWh
    allocations: dict = field(default_factory=dict)  # (plant, group, day, item): 48 kWh
    charges: dict = field(default_factory=dict)  # contract: kWh, yen, tax of shortage, then of surplus


def days_between(first, last):
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def charges(day_results):
    """Totals by contract. It keeps no day, so a generator of days needs the memory of just one."""
    parts = defaultdict(lambda: [0, 0, 0, 0])
    for result in day_results:
        percent = 10 if result.day >= TAX_CHANGE else 8
        for contract, sums in result.sums.items():
            part = parts[contract, percent]
            for index, value in enumerate(sums):
                part[index] += value

    # A period across a change of tax is two periods, each with its own rounding.
    totals = {}
    for (contract, percent), part in parts.items():
        figures = []
        for kwh, hundredths in (part[:2], part[2:]):
            yen = hundredths // 100
            figures += [kwh, yen, yen * percent // 100]
        totals[contract] = tuple(a + b for a, b in zip(totals.get(contract, [0] * 6), figures, strict=True))
    return totals


def settle(inputs, area, first, last, stage, keep_days=True, zero_lines_skip=False, fill=False):
    result = Result()

    def day_results():
        for day in days_between(first, last):
            settled = settle_day(inputs, area, day, stage, zero_lines_skip, fill)
            if keep_days:
                for (group, item), values in settled.imbalances.items():
                    result.imbalances[group, day, item] = values
                for (plant, group, item), values in settled.allocations.items():
                    result.allocations[plant, group, day, item] = values
            yield settled

    result.charges = charges(day_results())
    return result
