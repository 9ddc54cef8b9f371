"""Checking a day: published prices against the calculation, and unit figures against each other."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from pricing import parameters
from pricing.calc.formula import KW_PER_KWH
from pricing.calc.input_checks import miscounts
from pricing.formats.figures import Figures, or_none
from pricing.models import Finding, FindingKind
from pricing.queries.calculator import Calculator
from pricing.queries.days import published_prices
from pricing.queries.supply import area_lines
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints
from settlement.calc.plans import Item, sheets_in_force
from settlement.models import Contract
from settlement.queries.master import Master
from settlement.queries.plans import submissions
from settlement.vocabulary import ContractKind


def submitted_kw(master: Master, area: str, day: date) -> dict[str, Ints]:
    """Each plant's submitted generation plan, over all its buyers."""
    contracts = {
        row.contract
        for row in master.by(Contract, "area").get(area, ())
        if row.kind == ContractKind.GENERATION
    }
    plants: dict[str, Ints] = defaultdict(lambda: np.zeros(SLOTS, dtype=np.int64))
    for sent in submissions(contracts, day, master.as_of).values():
        for plan, start, stop in sheets_in_force(sent):
            for line in np.flatnonzero(plan.figures[:, 0] == Item.GENERATION).tolist():
                plants[plan.labels[3 * line + 1]][start:stop] += plan.kwh[line, start:stop] * KW_PER_KWH
    plants.pop("", None)
    return dict(plants)


def input_findings(calculator: Calculator, area: str, day: date) -> Iterator[Finding]:
    if not (lines := area_lines(calculator.inputs, area, day)):
        return
    counted = [line._replace(kw=np.maximum(line.kw, 0)) for line in lines]
    # Unit figures may be filled in as the day goes on, and a slot that is still blank has no fault.
    is_filled = np.all([line.kw != MISSING for line in lines if line.item == "forecast"], axis=0)
    ignored_kw = calculator.rules(area, day).find(parameters.IGNORED_KW) or 0
    plans = {plant: kw * is_filled for plant, kw in submitted_kw(calculator.master, area, day).items()}
    for fault, plant, kw in miscounts(counted, plans, ignored_kw=ignored_kw):
        figures = [[slot + 1, int(kw[slot])] for slot in np.flatnonzero(kw).tolist()]
        yield Finding(area=area, date=day, kind=fault.value, subject=plant, figures=figures, largest=kw.max())


def price_findings(
    calculator: Calculator, area: str, day: date, figures: Figures, least: Ints
) -> Iterator[Finding]:
    """`least` is the lowest that each price can be, and MISSING where a rule may set a lower one."""
    published = published_prices(calculator.inputs, area, day)
    if published.best.max() == MISSING:
        return
    by_status = {"final": published.final, "preliminary": published.preliminary}
    if calculator.rules(area, day).find(parameters.MARGINAL_PRICING):
        # There is one calculation, so it is held against the price in use alone.
        by_status["preliminary"] = np.where(published.final == MISSING, published.preliminary, MISSING)
    for status, given in by_status.items():
        own, floor = figures.prices(status), np.stack((least, least))
        # Where the whole price is unknown, it still cannot be below a part that is known.
        too_low, by_scarcity = (own == MISSING) & (given < floor), least == figures.scarcity
        for kind, expected, is_wrong in (
            (FindingKind.DIFFERS, own, (own != MISSING) & (own != given)),
            (FindingKind.BELOW_SCARCITY, floor, too_low & by_scarcity),
            (FindingKind.BELOW_LEAST, floor, too_low & ~by_scarcity),
        ):
            wrong: Flags = is_wrong & (given != MISSING)
            if wrong.any():
                slots = np.flatnonzero(wrong.any(axis=0)).tolist()
                rows = [[slot + 1, *or_none(given[:, slot]), *or_none(expected[:, slot])] for slot in slots]
                largest = np.abs(given - expected)[wrong].max()
                yield Finding(area=area, date=day, kind=kind, subject=status, figures=rows, largest=largest)
