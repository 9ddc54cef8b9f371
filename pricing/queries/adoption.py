"""Which calculated prices could stand in for prices that nobody has published."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from pricing.models import Finding, FindingState
from pricing.queries.calculator import Calculator, check_period
from pricing.queries.checks import input_findings
from pricing.queries.days import published_prices
from pricing.queries.gaps import as_problems
from pricing.queries.release import release
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints
from settlement.problems import Problem

ADOPTION_KEY = "adoption:"  # Starts the request key of the change that an adoption makes.


class AdoptableDay(NamedTuple):
    date: date
    adopted: Flags  # (2, 48)
    prices: Ints  # The status's rows as they would be, published prices included.

    @property
    def slots(self) -> list[int]:
        slots: list[int] = (np.flatnonzero(self.adopted.any(axis=0)) + 1).tolist()
        return slots


@dataclass
class Adoptable:
    days: list[AdoptableDay] = field(default_factory=list)
    lacking: list[Problem] = field(default_factory=list)  # Why other slots stay without a price.
    notes: list[Problem] = field(default_factory=list)  # What the calculation had to assume.
    doubtful_days: list[date] = field(default_factory=list)  # Their unit figures fail an input check.

    @property
    def slot_count(self) -> int:
        return sum(len(day.slots) for day in self.days)

    @property
    def figures(self) -> list[tuple[date, list[list[bool]], list[list[int]]]]:
        """Returns what adoption would store, in a form that can be compared."""
        return [(day.date, day.adopted.tolist(), day.prices.tolist()) for day in self.days]


def adoptable(*, area: str, first: date, last: date, status: str, as_of: int, now: datetime) -> Adoptable:
    """Slots that have ended and have no price of this status. A final price rules out a preliminary one."""
    calculator, found, gaps, notes = Calculator(as_of), Adoptable(), [], []
    checked = Finding.objects.filter(area=area, date__range=(first, last), state=FindingState.CHECKED)
    accepted = list(checked.values_list("date", "kind", "subject", "figures"))
    for day in check_period(first, last):
        published = published_prices(calculator.inputs, area, day)
        current, blocking = (
            (published.final,) * 2 if status == "final" else (published.preliminary, published.best)
        )
        wanted = (blocking == MISSING) & (np.arange(SLOTS) < release(calculator.master, area, day, now).ended)
        if not wanted.any():
            continue
        calculated = calculator.price(area, day, status)
        for gap in calculated.gaps:
            if slots := tuple(slot for slot in gap.slots if wanted[:, slot - 1].any()):
                gaps.append(gap._replace(slots=slots))
        if (adopted := wanted & (calculated.sen != MISSING)).any():
            faults = input_findings(calculator, area, day)
            if any((day, fault.kind, fault.subject, fault.figures) not in accepted for fault in faults):
                found.doubtful_days.append(day)
            else:
                found.days.append(AdoptableDay(day, adopted, np.where(adopted, calculated.sen, current)))
                notes += calculated.formula.notes if calculated.formula else []
    found.lacking, found.notes = as_problems(gaps), as_problems(notes)
    return found
