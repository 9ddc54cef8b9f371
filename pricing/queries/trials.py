"""What each party would have paid in a settled month under other parameters. Nothing is stored or billed."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from pricing.parameters import DEFINITIONS, OF_MARGINAL_PRICE
from pricing.queries.calculator import Calculator, PricedDay
from pricing.queries.gaps import Gap, as_problems
from settlement.calc.amounts import Amounts
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints
from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports.filled import FilledShare
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import Run, RunDay
from settlement.problems import NOWHERE, Problem, Problems, Refused
from settlement.queries.charges import charge_lines
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_shares
from settlement.queries.priced import basis_prices_of
from settlement.queries.run_amounts import priced_blocks
from settlement.vocabulary import StageName, month_end


class PartyTrial(NamedTuple):
    party: str
    settled: Amounts
    tried: Amounts

    @property
    def difference(self) -> int:
        return self.tried.net_yen - self.settled.net_yen


@dataclass
class Trial:
    parties: list[PartyTrial] = field(default_factory=list)
    # For each slot whose price moves: date, slot, then shortage and surplus as settled and as tried.
    moved: list[tuple[date, int, int, int, int, int]] = field(default_factory=list)
    slots: int = 0
    unknown_slots: int = 0  # They keep the price that they were settled at.
    bounded_slots: int = 0  # Their price could be higher than tried, as the marginal price is not known.
    has_fit_groups: bool = False  # Some groups do not take the imbalance price, and keep their amounts.
    filled: FilledShare | None = None


def check_trial_values(values: Mapping[str, Decimal]) -> None:
    problems = Problems()
    if not values:
        problems.add(gettext_noop("Give at least one parameter to try."))
    for name, value in values.items():
        if (definition := DEFINITIONS.get(name)) is None:
            message = gettext_noop("The value must be one of: %(allowed)s.")
            problems.add(message, NOWHERE, "", name, allowed=", ".join(DEFINITIONS))
        elif not (value.is_finite() and definition.low <= value <= definition.high):
            message = gettext_noop("The value must be between %(low)s and %(high)s.")
            problems.add(message, NOWHERE, name, value, low=definition.low, high=definition.high)
        elif definition.is_whole and value % 1:
            problems.add(gettext_noop("The value must be a whole number."), NOWHERE, name, value)
    problems.refuse_if_any()


def run_for_trial(area: str, month: date) -> Run:
    """The published run with the most days of the month; then the most advanced stage, and the latest."""
    runs = Run.objects.filter(
        area=area, published_at__isnull=False, first_date__lte=month_end(month), last_date__gte=month
    )

    def merit(run: Run) -> tuple[object, ...]:
        length = min(run.last_date, month_end(month)) - max(run.first_date, month)
        return length, StageName.values.index(run.stage), run.pk

    if run := max(runs, key=merit, default=None):
        return run
    raise Refused.because(gettext_noop("This month has no published run. Settle it first."))


def _tried_prices(settled: Ints, actual: PricedDay, tried: PricedDay) -> tuple[Ints, Flags, Flags]:
    """The prices, where they are known, and where they are only a lower bound.

    The settled price moves by as much as the calculation does, so a difference between the two is not
    put down to the parameters.
    """
    known = np.minimum(actual.sen, tried.sen) != MISSING
    prices = np.where(known, np.maximum(settled + tried.sen - actual.sen, 0), settled)
    bounded = np.zeros_like(known)
    if actual.scarcity and tried.scarcity and not OF_MARGINAL_PRICE & tried.rules.trial.keys():
        # Without dispatch orders, a settled price above the other amounts must be the marginal price.
        old, new = actual.least, tried.least
        inferred = ~known & (
            np.min([old, new, actual.scarcity.price, tried.scarcity.price], axis=0) != MISSING
        )
        inferred &= settled >= old
        prices = np.where(inferred, np.maximum(new, np.where(settled > old, settled, 0)), prices)
        bounded = inferred & (settled == old) & (new < old)
        known |= inferred
    return prices, known, bounded


def _by_party(days: list[RunDay]) -> dict[str, Amounts]:
    parts = defaultdict(list)
    for line in charge_lines(days):
        if not line.account.member:
            parts[line.account.holder].append(Amounts(line.shortage, line.surplus))
    return {party: Amounts.total(amounts) for party, amounts in parts.items()}


def try_parameters(
    run: Run, month: date, values: Mapping[str, Decimal], *, as_of: int, on_day: Callable[[int, int], None]
) -> Trial:
    check_trial_values(values)
    actual, tried, trial = Calculator(as_of), Calculator(as_of, values), Trial()
    of_month = run.days.filter(date__range=(month, month_end(month)))
    days = list(of_month.select_related("result").order_by("date"))
    trial.filled = filled_shares(of_month).get(WHOLE_AREA)
    repriced = []
    gaps: list[Gap] = []
    for done, day in enumerate(days):
        on_day(done, len(days))
        settled, status = unpack(day.prices).values, "final" if day.has_final_prices else "preliminary"
        before, after = (calculator.price(run.area, day.date, status) for calculator in (actual, tried))
        gaps += before.gaps + after.gaps
        prices, known, bounded = _tried_prices(settled, before, after)
        trial.slots += SLOTS
        trial.unknown_slots += int((~known).any(axis=0).sum())
        trial.bounded_slots += int(bounded.any(axis=0).sum())
        for slot in np.flatnonzero((prices != settled).any(axis=0)).tolist():
            old, new = settled[:, slot].tolist(), prices[:, slot].tolist()
            trial.moved.append((day.date, slot + 1, old[0], old[1], new[0], new[1]))
        by_basis = basis_prices_of(day)
        by_basis[PriceBasis.IMBALANCE] = prices
        amounts, fit_parts = priced_blocks(day.result, by_basis)
        trial.has_fit_groups |= bool(fit_parts.labels)
        repriced.append(RunDay(date=day.date, tax_rate=day.tax_rate, amounts=pack(*amounts)))
    if trial.unknown_slots == trial.slots:
        nothing = Problem.of(gettext_noop("No slot of this month could be calculated."))
        raise Refused([nothing, *as_problems(gaps)])
    settled_amounts, tried_amounts = _by_party(days), _by_party(repriced)
    parties = (PartyTrial(party, amounts, tried_amounts[party]) for party, amounts in settled_amounts.items())
    trial.parties = sorted(parties, key=lambda one: (-abs(one.difference), one.party))
    return trial
