"""Whether the plans in force have taken up the TSO's 特例① figures."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np
from django.db.models import Max, TextChoices
from django.utils.translation import pgettext_lazy

from portal.queries.plans.days import PlanDay
from settlement.calc.arrays import MISSING, Flags, Ints
from settlement.calc.fit_figures import FitFigures
from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import Plan
from settlement.calc.plausibility import Anomaly, AnomalyKind
from settlement.models import Contract, PlanVersion
from settlement.queries.deadlines import first_open_slot
from settlement.queries.fit_figures import DayFigures, tso_planned_groups
from settlement.queries.master import FEW, Master
from settlement.queries.plans import submissions
from settlement.vocabulary import FitNotice


class State(TextChoices):
    """In the order in which they are listed, and in which the first that applies is chosen."""

    NO_PLAN = "no_plan", pgettext_lazy("FIT figures", "No plan yet")
    EARLIER = "earlier", pgettext_lazy("FIT figures", "Still has the earlier figures")
    ABOVE = "above", pgettext_lazy("FIT figures", "Above the figures")
    ABSENT = "absent", pgettext_lazy("FIT figures", "A plant is left out")
    OUTDATED = "outdated", pgettext_lazy("FIT figures", "Sent before the figures came")
    MISSED = "missed", pgettext_lazy("FIT figures", "Not taken up by gate closure")
    NO_FIGURES = "no_figures", pgettext_lazy("FIT figures", "No figures loaded")
    LOWER = "lower", pgettext_lazy("FIT figures", "Taken up, and lower")
    TAKEN = "taken", pgettext_lazy("FIT figures", "Taken up")


DUE = (State.NO_PLAN, State.EARLIER, State.ABOVE, State.ABSENT, State.OUTDATED)  # It can still be put right.


@dataclass(frozen=True, eq=False)
class Uptake:
    """How one contract that has a 特例① group stands on a day."""

    contract: Contract
    date: date
    figures: FitFigures | None
    plan: Plan
    first_slot: int
    sent_as_of: int  # The change that last brought or repeated the plan.
    source: DayFigures

    @property
    def code(self) -> str:
        return self.contract.contract

    @cached_property
    def planned(self) -> Ints:
        assert self.figures
        return self.figures.planned(self.plan)

    @cached_property
    def _faults(self) -> Mapping[State, Flags]:
        assert self.figures
        latest, faults = self.figures.latest, self.figures.faults(self.plan)
        if not self.plan.labels:
            return {State.NO_PLAN: np.ones(latest.shape, dtype=np.bool_)}
        unseen = self.planned < latest
        if unseen.any():
            unseen &= self.source.latest_as_of(self.code, self.sent_as_of) != latest
        return {
            State.EARLIER: faults[AnomalyKind.FIT_EARLIER],
            State.ABOVE: faults[AnomalyKind.FIT_ABOVE],
            State.ABSENT: faults[AnomalyKind.FIT_ABSENT],
            State.OUTDATED: unseen,
        }

    @cached_property
    def faulty(self) -> Flags:
        """Returns the cells that have not taken the figures up, open or closed."""
        return np.asarray(np.any(list(self._faults.values()), axis=0))

    @cached_property
    def state(self) -> State:
        if self.figures is None:
            return State.NO_FIGURES
        for state, cells in self._faults.items():
            if cells[:, self.first_slot :].any():
                return state
        if self.faulty.any():
            return State.MISSED
        return State.LOWER if (self.planned < self.figures.latest).any() else State.TAKEN

    @property
    def is_due(self) -> bool:
        return self.state in DUE

    @property
    def is_behind(self) -> bool:
        return self.is_due or self.state == State.MISSED

    @property
    def notice(self) -> FitNotice | None:
        """Returns the later of the notices that have a figure for any plant."""
        if self.figures is None:
            return None
        return FitNotice.DAY_BEFORE if (self.figures.second != MISSING).any() else FitNotice.TWO_DAYS_BEFORE

    @property
    def figures_kwh(self) -> int | None:
        return int(self.figures.latest.sum()) if self.figures else None

    @property
    def planned_kwh(self) -> int | None:
        return int(self.planned.sum()) if self.figures and self.plan.labels else None

    @property
    def can_fill(self) -> bool:
        """Returns whether the plan differs from the figures in any open slot."""
        return bool(self.figures and (self.planned != self.figures.latest)[:, self.first_slot :].any())

    @property
    def warnings(self) -> list[Anomaly]:
        return list(self.figures.warnings(self.plan, self.first_slot)) if self.figures else []


def _last_sent(contracts: Collection[str], day: date, as_of: int) -> dict[str, int]:
    rows = PlanVersion.with_repeats.filter(date=day, change__number__lte=as_of, change__withdrawn_in=None)
    rows = rows.filter(contract__in=contracts) if len(contracts) <= FEW else rows
    return dict(rows.values_list("contract").annotate(Max("change__number")))


def uptakes(
    master: Master, area: str, day: date, now: datetime, only: Collection[str] | None = None
) -> list[Uptake]:
    """Returns the area's contracts that have a 特例① group, those behind first, to any caller."""
    codes = (code for code in tso_planned_groups(master, day) if only is None or code in only)
    valid = (master.contract_on(code, day) for code in codes)
    contracts = {c.contract: c for c in valid if c and c.area == area and not c.is_external}
    if not contracts:
        return []
    source, first_slot = DayFigures(master, area, day, contracts), first_open_slot(master, area, day, now)
    plans, sent = submissions(contracts, day, master.as_of), _last_sent(contracts, day, master.as_of)
    rows = (
        Uptake(
            c, day, source.of(code), as_one_plan(plans.get(code, ())), first_slot, sent.get(code, 0), source
        )
        for code, c in contracts.items()
    )
    return sorted(rows, key=lambda row: (State.values.index(row.state), row.code))


def uptake_of(plan_day: PlanDay) -> Uptake | None:
    """Returns None for a contract without a 特例① group that day."""
    area = plan_day.contract.area
    return next(iter(uptakes(plan_day.master, area, plan_day.date, plan_day.now, [plan_day.code])), None)
