"""A plan held against the TSO's figures for its 特例① plants. The tests are our own, and only ever warn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from settlement.calc.arrays import MISSING, Flags, Ints, look_up, positions
from settlement.calc.plan_edits import LineKey, figures_for, line_keys, with_figures, with_lines
from settlement.calc.plans import Plan
from settlement.calc.plausibility import Anomaly, AnomalyKind


@dataclass(frozen=True, eq=False)
class FitFigures:
    """One contract's figures for a day: a row for each line, MISSING where that notice has none."""

    lines: Sequence[LineKey]
    first: Ints  # From two days before.
    second: Ints  # From the day before.

    @cached_property
    def latest(self) -> Ints:
        return np.where(self.second == MISSING, self.first, self.second)

    def planned(self, plan: Plan) -> Ints:
        return figures_for(plan, positions(self.lines))

    def followed_by(self, plan: Plan, first_slot: int) -> set[LineKey]:
        """Returns the lines that have exactly the latest figures in every open slot."""
        is_equal = (self.planned(plan) == self.latest)[:, first_slot:].all(axis=1)
        return {self.lines[row] for row in np.flatnonzero(is_equal).tolist()}

    def faults(self, plan: Plan) -> dict[AnomalyKind, Flags]:
        """Returns the cells in which a plan has not taken the figures up. A lower figure is no fault.

        A lower one can equal the first notice by chance, so a line must do so in most of the revised slots.
        """
        planned, listed = self.planned(plan), set(line_keys(plan))
        revised = (self.first != MISSING) & (self.first != self.latest)
        kept = revised & (planned == self.first)
        is_absent = np.array([[line not in listed] for line in self.lines], dtype=np.bool_).reshape(-1, 1)
        has_first = 2 * kept.sum(axis=1, keepdims=True) > revised.sum(axis=1, keepdims=True)
        return {
            AnomalyKind.FIT_EARLIER: kept & has_first & ~is_absent,
            AnomalyKind.FIT_ABOVE: planned > self.latest,
            AnomalyKind.FIT_ABSENT: is_absent & (self.latest > 0),
        }

    def warnings(self, plan: Plan, first_slot: int) -> Iterator[Anomaly]:
        """Yields each line's faults, at the first open slot that has each."""
        planned = self.planned(plan)
        for kind, cells in self.faults(plan).items():
            for row in np.flatnonzero(cells[:, first_slot:].any(axis=1)).tolist():
                at = first_slot + int(cells[row, first_slot:].argmax())
                yield Anomaly(kind, self.lines[row], at, int(planned[row, at]), int(self.latest[row, at]))

    def filled_into(self, plan: Plan, first_slot: int) -> Plan:
        """Returns the plan with the latest figures in these lines' open slots."""
        listed = set(line_keys(plan))
        plan = with_lines(plan, [line for line in self.lines if line not in listed])
        source, kwh = look_up(positions(self.lines), line_keys(plan)), plan.kwh.copy()
        kwh[source >= 0, first_slot:] = self.latest[source[source >= 0], first_slot:]
        return with_figures(plan, kwh)
