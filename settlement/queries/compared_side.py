"""One run's inputs for a day, and the versions that tell whether another run's are the same."""

from collections import defaultdict
from datetime import date
from functools import cached_property

import numpy as np

from settlement.calc.arrays import Ints, zeros
from settlement.calc.causes import Cause, Metered, subtracted
from settlement.calc.filling import FROM_PLANS, LOADED
from settlement.calc.imbalance import Instructions, Stage
from settlement.calc.market import Market
from settlement.models import Run
from settlement.queries.days import DayInputs, SeriesVersions
from settlement.queries.input_kinds import Affects
from settlement.queries.markets import Markets
from settlement.queries.plans import plan_changes
from settlement.queries.slot_inputs import filled_on


class Side:
    def __init__(self, markets: Markets, day: date, run: Run) -> None:
        self.inputs = inputs = DayInputs(markets, day)
        self.stage = Stage(run.stage)
        self.uses_deemed = self.stage == Stage.SHUSEIHO
        self.plans = plan_changes(inputs.market.contract_index, day, inputs.as_of)
        self.confirmed = inputs.series_versions(Affects.PLANS)
        self.filled = filled_on(run, day)
        series: dict[Cause, SeriesVersions] = defaultdict(dict)
        for key, changes in inputs.series_versions(Affects.PLANS, Affects.VOLUMES).items():
            series[inputs.input_kinds[key[0]].cause][key] = changes
        ordered, trades, corrected = (
            series.pop(cause, {}) for cause in (Cause.INSTRUCTIONS, Cause.TRADES, Cause.CORRECTED_PLAN)
        )
        # In the order of `Cause`.
        self.versions: dict[Cause, object] = {
            Cause.READINGS: series.pop(Cause.READINGS, {}),
            Cause.FILLED: self._filled_version(),
            Cause.SPLIT: series.pop(Cause.SPLIT, {}),
            Cause.INSTRUCTIONS: ordered and (ordered, self.stage == Stage.SOKUHO),
            Cause.BALANCING: series.pop(Cause.BALANCING, {}),
            Cause.OTHER_PLAN: (self.plans, self.uses_deemed and trades),
            Cause.OTHER_CORRECTED_PLAN: corrected if self.uses_deemed else {},
            # A series without a step of its own is applied last, so no other cause is blamed for it.
            Cause.MASTER: (inputs.master_digests, series),
        }

    def _filled_version(self) -> dict[str, bytes]:
        """A figure that was filled from plans is left out: it changes because they do."""
        return {
            point: np.stack((row.source, row.wh * ~np.isin(row.source, (LOADED, FROM_PLANS)))).tobytes()
            for point, row in self.filled.items()
        }

    def metered(self, market: Market) -> Metered:
        """Returns the readings that the run took, for the points of any market."""
        wh = self.inputs.readings.best(market.point_index)[0]
        source = np.full_like(wh, LOADED)
        for point, filled in self.filled.items():
            if (row := market.point_index.get(point)) is not None:
                wh[row], source[row] = filled.wh, filled.source
        return Metered(wh, source)

    @cached_property
    def instructions(self) -> Instructions:
        return subtracted(self.inputs.instructions(), self.stage)

    def corrected_lines(self) -> tuple[list[tuple[str, ...]], Ints]:
        """Returns the lines of the corrected plans that count at this stage, for `LoadedPlans.of`."""
        return self.inputs.corrected_lines() if self.uses_deemed else ([], zeros(0))
