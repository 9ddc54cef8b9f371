"""Other ways of working out a day. If one gives the figure that a participant expected, that is why."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from settlement.calc.arrays import MISSING, Ints, positions
from settlement.calc.losses import WHOLE, round_to_kwh
from settlement.calc.market import DEMAND
from settlement.calc.money import SEN_PER_YEN
from settlement.formats.reading.expected_layouts import ITEMS, UNIT
from settlement.formats.reports.statements import Statement, StatementDay
from settlement.formats.storage.results import GroupFigures
from settlement.queries.bases import Basis
from settlement.queries.chain_metering import points_supplied
from settlement.queries.series import Readings, day_prices

Table = dict[str, list[int]]  # Each item's 48 figures, in thousandths.


class Reason(TextChoices):
    ROUNDING = "rounding", _("Rounding: volumes are whole kWh, and yen are rounded once for the period.")
    SHARE = "share", _("Yours is plan minus load. A member bears a share of the group's imbalance instead.")
    CORRECTED = "corrected", _("Yours follows the plan as submitted. The plan was corrected.")
    INSTRUCTED = "instructed", _("Yours leaves out the TSO's instruction, which is not imbalance.")
    NEGAWATT = "negawatt", _("Yours leaves out the negawatt adjustment.")
    LOSSES = "losses", _("Yours follows the readings before losses are added.")
    PRELIMINARY = "preliminary", _("Yours uses the preliminary price. The final price replaced it.")
    TAX = "tax", _("Yours includes consumption tax.")
    OTHER_REPORT = "other_report", _("Yours is the figure of another report.")
    SIGN = "sign", _("Yours has the opposite sign. A surplus is positive, and a shortage negative.")
    FOLLOWS = "follows", _("It follows from another figure of yours that differs in this slot.")
    PLAN = "plan", _("Yours is not the plan that was in force at gate closure.")
    ACTUAL = "actual", _("Yours is not what the meters and the allocation give.")
    INSTRUCTION = "instruction", _("Yours is not the instruction that the TSO recorded.")
    PRICE = "price", _("Yours is not the published price.")
    UNKNOWN = (
        "unknown",
        _("No known cause gives your figure. Send your plan, actual and price to narrow it down."),
    )


class Hypothesis(NamedTuple):
    reason: Reason
    table: Callable[[], Table]  # Worked out only if the hypotheses before it fail.
    stage: str = ""  # Of the other report.


def table_of(day: StatementDay, group: str, *, tax_rate: int = 0) -> Table:
    """Returns a day's figures for a group, or with an empty `group` for the whole contract."""
    groups = [figures for figures in day.groups if group in ("", figures.group)]
    plan, actual, instruction, shortage, shortage_sen, surplus, surplus_sen = day.table(groups)
    kwh = np.stack((plan, actual, instruction, surplus - shortage, shortage, surplus)) * UNIT
    money = np.vstack((day.prices, shortage_sen, surplus_sen)).astype(object) * (UNIT // SEN_PER_YEN)
    return dict(zip(ITEMS, [*kwh.tolist(), *(money * (WHOLE + tax_rate) // WHOLE).tolist()], strict=True))


class Diagnosis:
    def __init__(self, basis: Basis, statement: Statement, others: Sequence[Statement]) -> None:
        self._basis, self._statement = basis, statement
        self._others = [(other.stage, other.days_by_date) for other in others]

    def hypotheses(self, day: StatementDay, group: str) -> Iterator[Hypothesis]:
        """Yields the other ways of working out a day, the likeliest first."""
        sign = -1 if self._statement.kind == DEMAND else 1

        def redone(reason: Reason, edit: Callable[[GroupFigures], GroupFigures]) -> Hypothesis:
            def table() -> Table:
                edited = map(edit, day.groups)
                groups = [g._replace(imbalance=sign * (g.actual - g.plan) - g.instruction) for g in edited]
                return table_of(replace(day, groups=groups), group)

            return Hypothesis(reason, cache(table))

        def shown(
            reason: Reason, other: Callable[[], StatementDay], stage: str = "", tax_rate: int = 0
        ) -> Hypothesis:
            return Hypothesis(reason, cache(lambda: table_of(other(), group, tax_rate=tax_rate)), stage)

        if self._statement.member:
            yield redone(Reason.SHARE, lambda g: g)
        yield redone(Reason.CORRECTED, lambda g: g._replace(plan=g.submitted))
        yield redone(Reason.INSTRUCTED, lambda g: g._replace(instruction=g.instruction * 0))
        yield redone(Reason.NEGAWATT, lambda g: g._replace(actual=g.actual - g.adjustment))
        if self._statement.kind == DEMAND:
            yield redone(Reason.LOSSES, lambda g: g._replace(actual=self._metered(day.date) + g.adjustment))
        yield shown(Reason.PRELIMINARY, lambda: replace(day, prices=self._preliminary(day)))
        yield shown(Reason.TAX, lambda: day, tax_rate=day.tax_rate)
        for stage, days in self._others:
            if other := days.get(day.date):
                yield Hypothesis(
                    Reason.OTHER_REPORT, cache(lambda other=other: table_of(other, group)), stage
                )
        flipped = [figures._replace(imbalance=-figures.imbalance) for figures in day.groups]
        yield shown(Reason.SIGN, lambda: replace(day, groups=flipped))

    def _metered(self, day: date) -> Ints:
        as_of, statement = self._basis.runs[day].as_of, self._statement
        points = points_supplied(statement.contract, statement.member, day, as_of)
        wh, _ = Readings(statement.area, day, as_of).best(positions(point.supply_point for point in points))
        return round_to_kwh(wh.sum(axis=0))

    def _preliminary(self, day: StatementDay) -> Ints:
        early = day_prices(self._basis.area, day.date, self._basis.runs[day.date].as_of).preliminary
        return np.where(early == MISSING, day.prices, early)
