"""Other ways of working out a day. If one gives the figure that a participant expected, that is why."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from settlement.calc.arrays import Flags, Ints
from settlement.calc.losses import WHOLE
from settlement.calc.market import DEMAND
from settlement.calc.money import SEN_PER_YEN
from settlement.calc.price_bases import FIT_PRICED, PriceBasis
from settlement.formats.reading.expected_layouts import ITEMS, UNIT
from settlement.formats.reports.statements import Statement, StatementDay
from settlement.formats.storage.results import GroupFigures
from settlement.queries.bases import Basis
from settlement.queries.diagnosis_inputs import DiagnosisInputs

Table = dict[str, list[int]]  # Each item's 48 figures, in thousandths.
Edit = Callable[[GroupFigures], GroupFigures]
# The items that rest on readings, and whether a demand contract's rises with its load.
RISES_WITH_LOAD = {
    "actual_kwh": True,
    "imbalance_kwh": False,
    **{
        f"{side}_{unit}": side == "shortage"
        for side in ("shortage", "surplus")
        for unit in ("kwh", "yen", "unpriced_kwh")
    },
}


class Reason(TextChoices):
    ROUNDING = "rounding", _("Rounding: volumes are whole kWh, and yen are rounded once for the period.")
    SHARE = "share", _("Yours is plan minus load. A member bears a share of the group's imbalance instead.")
    FIT_PRICE = (
        "fit_price",
        _("Yours charges FIT 特例① groups the imbalance price. They take the avoidable cost."),
    )
    UNPRICED = "unpriced", _("Yours counts FIT 特例③ groups. Their imbalance is reported, but not billed.")
    SCHEMES = "schemes", _("Yours charges every group the imbalance price, whatever its FIT scheme.")
    OTHER_COST = "other_cost", _("Yours mixes up the spot price and the avoidable cost that JEPX publishes.")
    UNPRICED_LEFT_OUT = (
        "unpriced_left_out",
        _("Yours leaves out FIT 特例③ groups. Their volumes are reported too."),
    )
    BALANCING = (
        "balancing",
        _("Yours ignores a balancing slot, in which the whole deviation is not imbalance."),
    )
    OWN_PLAN = (
        "own_plan",
        _("Yours follows the portal's own deemed plan. OCCTO's corrected plan replaced it."),
    )
    CORRECTED = "corrected", _("Yours follows the plan as submitted. The plan was corrected.")
    INSTRUCTED = "instructed", _("Yours leaves out the TSO's instruction, which is not imbalance.")
    NEGAWATT = "negawatt", _("Yours leaves out the negawatt adjustment.")
    LOSSES = "losses", _("Yours follows the readings before losses are added.")
    PRELIMINARY = "preliminary", _("Yours uses the preliminary price. The final price replaced it.")
    TAX = "tax", _("Yours includes consumption tax.")
    WAS_FILLED = "was_filled", _("Yours is the figure of a report in which missing readings were filled in.")
    OTHER_REPORT = "other_report", _("Yours is the figure of another report.")
    SIGN = "sign", _("Yours has the opposite sign. A surplus is positive, and a shortage negative.")
    FILLED = "filled", _("A reading was missing in this slot, and was filled in. A later report replaces it.")
    SPLIT = (
        "split",
        _("Yours has more load, and may count a split supply point whole. Only your part is settled."),
    )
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
    slots: Flags | None = None  # If it holds only for some, and there only for what rests on readings.

    def gives(self, item: str, slot: int, figure: int, *, within: int) -> bool:
        if self.slots is not None and not (self.slots[slot] and item in RISES_WITH_LOAD):
            return False
        return abs(self.table()[item][slot] - figure) < within


def part_of(day: StatementDay, group: str) -> StatementDay:
    """Returns a day of one group, or with an empty `group` of the whole contract."""
    return day.of([figures for figures in day.groups if figures.group == group]) if group else day


def table_of(day: StatementDay, group: str, *, tax_rate: int = 0) -> Table:
    day = part_of(day, group)
    plan, actual, instruction, shortage, shortage_sen, surplus, surplus_sen, *unpriced = day.table()
    imbalance = surplus + unpriced[1] - shortage - unpriced[0]
    kwh = (np.stack((plan, actual, instruction, imbalance, shortage, surplus, *unpriced)) * UNIT).tolist()
    money = np.vstack((day.prices, shortage_sen, surplus_sen)).astype(object) * (UNIT // SEN_PER_YEN)
    rows = [*kwh[:-2], *(money * (WHOLE + tax_rate) // WHOLE).tolist(), *kwh[-2:]]
    return dict(zip(ITEMS, rows, strict=True))


def _shown(reason: Reason, group: str, other: Callable[[], StatementDay]) -> Hypothesis:
    return Hypothesis(reason, cache(lambda: table_of(other(), group)))


def _filled_slots(day: StatementDay, group: str) -> Flags:
    return part_of(day, group).marked(day.filling.slots if day.filling else {})


def resettled(group: GroupFigures, kind: str, balancing: Mapping[str, Flags]) -> GroupFigures:
    """Returns a group whose imbalance follows from its other figures again, after one was altered."""
    deviation = (group.plan - group.actual) if kind == DEMAND else (group.actual - group.plan)
    instruction = np.where(balancing.get(group.group, False), deviation, group.instruction)
    return group._replace(instruction=instruction, imbalance=deviation - instruction)


class Diagnosis:
    def __init__(self, basis: Basis, statement: Statement, others: Sequence[Statement]) -> None:
        self._statement, self.inputs = statement, DiagnosisInputs(basis, statement)
        self._others = [(other.stage, other.days_by_date) for other in others]
        self._filled_slots = cache(_filled_slots)

    def hypotheses(self, day: StatementDay, group: str) -> Iterator[Hypothesis]:
        """Yields the other ways of working out a day, the likeliest first."""
        yield from self._of_schemes(day, group)
        yield from self._of_volumes(day, group)
        yield _shown(Reason.PRELIMINARY, group, lambda: self.inputs.at_preliminary_prices(day))
        yield Hypothesis(Reason.TAX, cache(lambda: table_of(day, group, tax_rate=day.tax_rate)))
        for stage, days in self._others:
            if other := days.get(day.date):
                yield from self._of_report(day, group, other, stage)
        flipped = [figures._replace(imbalance=-figures.imbalance) for figures in day.groups]
        yield _shown(Reason.SIGN, group, lambda: day.of(flipped))

    def suspect(
        self, day: StatementDay, group: str, item: str, slot: int, *, is_higher: bool
    ) -> Reason | None:
        """Returns a cause that cannot be worked out, but that the slot points to.

        A split point's whole reading is never tried: a match would give away the other supplier's part.
        """
        if item not in RISES_WITH_LOAD:
            return None
        if self._filled_slots(day, group)[slot]:
            return Reason.FILLED
        is_more_load = self._statement.kind == DEMAND and is_higher == RISES_WITH_LOAD[item]
        return Reason.SPLIT if is_more_load and self.inputs.has_split_point(day.date) else None

    def _of_schemes(self, day: StatementDay, group: str) -> Iterator[Hypothesis]:
        def keeping(reason: Reason, kept: Collection[PriceBasis]) -> Hypothesis:
            bases = {code: basis for code, basis in day.bases.items() if basis in kept}
            return _shown(reason, group, lambda: replace(day, bases=bases))

        if has_fit_price := not set(FIT_PRICED).isdisjoint(day.used_bases):
            yield keeping(Reason.FIT_PRICE, [PriceBasis.UNPRICED])
            for basis in FIT_PRICED:
                yield _shown(Reason.OTHER_COST, group, partial(self.inputs.at_one_fit_price, day, basis))
        if day.has_unpriced:
            yield keeping(Reason.UNPRICED, FIT_PRICED)
            if has_fit_price:
                yield keeping(Reason.SCHEMES, [])
            if not group:
                billed = [g for g in day.groups if day.basis_of(g) != PriceBasis.UNPRICED]
                yield _shown(Reason.UNPRICED_LEFT_OUT, group, lambda: day.of(billed))

    def _of_volumes(self, day: StatementDay, group: str) -> Iterator[Hypothesis]:
        kind, inputs = self._statement.kind, self.inputs

        def redone(reason: Reason, edit: Edit, balancing: Mapping[str, Flags] = day.balancing) -> Hypothesis:
            def other() -> StatementDay:
                return day.of([resettled(edit(g), kind, balancing) for g in part_of(day, group).groups])

            return _shown(reason, "", other)

        def unbalanced(ordered: Callable[[str], Ints | int]) -> Hypothesis:
            def edit(g: GroupFigures) -> GroupFigures:
                if (flags := day.balancing.get(g.group)) is None:
                    return g
                return g._replace(instruction=np.where(flags, ordered(g.group), g.instruction))

            return redone(Reason.BALANCING, edit, {})

        if self._statement.member:
            yield redone(Reason.SHARE, lambda g: g)
        if day.balancing:
            yield unbalanced(partial(inputs.ordered, day.date))
            yield unbalanced(lambda _group: 0)
        if day.own_plans:
            yield redone(Reason.OWN_PLAN, lambda g: g._replace(plan=day.own_plans[g.group]))
        yield redone(Reason.CORRECTED, lambda g: g._replace(plan=g.submitted))
        yield redone(Reason.INSTRUCTED, lambda g: g._replace(instruction=g.instruction * 0), {})
        yield redone(Reason.NEGAWATT, lambda g: g._replace(actual=g.actual - g.adjustment))
        if self._statement.kind == DEMAND:
            yield redone(Reason.LOSSES, lambda g: g._replace(actual=inputs.metered(day.date) + g.adjustment))

    def _of_report(
        self, day: StatementDay, group: str, other: StatementDay, stage: str
    ) -> Iterator[Hypothesis]:
        table = cache(lambda: table_of(other, group))
        if day.filling or other.filling:
            differs = np.not_equal(table()["actual_kwh"], table_of(day, group)["actual_kwh"])
            yield Hypothesis(Reason.WAS_FILLED, table, stage, differs & _filled_slots(other, group))
            yield Hypothesis(Reason.FILLED, table, stage, differs & _filled_slots(day, group))
        yield Hypothesis(Reason.OTHER_REPORT, table, stage)
