"""Sites' earlier readings and suppression days, read only as far back as a baseline needs."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from functools import cache

import numpy as np

from negawatt.calc.history import History, Settings
from negawatt.models import Membership, SuppressionGroup
from negawatt.parameters import SETTINGS, TEST_DAYS
from settlement.calc.arrays import Flags, Ints, look_up, positions
from settlement.calc.plans import Item, sheets_in_force
from settlement.national_holidays import national_holidays
from settlement.queries.master import Master
from settlement.queries.plans import submissions
from settlement.queries.series import Readings


def is_holiday(day: date) -> bool:
    """Returns whether a day is a Saturday, a Sunday or a national holiday."""
    return day.weekday() >= 5 or day in national_holidays(day.year)


class AreaHistory:
    """The earlier days of many groups' sites together, so that each day is read once."""

    def __init__(self, master: Master, area: str, day: date, sites: Collection[str]) -> None:
        self.master, self.area, self.date = master, area, day
        self.settings = Settings(*(int(master.parameter(definition, area, day)) for definition in SETTINGS))
        self.test_days = int(master.parameter(TEST_DAYS, area, day))
        self._index = positions(sorted(set(sites)))
        memberships, groups = (
            master.by(Membership, "supply_point", sites),
            master.by(SuppressionGroup, "group"),
        )
        ever_in = {row.group for site in sites for row in memberships.get(site, ())}
        self._contracts = {row.contract for code in ever_in for row in groups[code]}
        self._readings, self._suppressed = cache(self._read), cache(self._find_suppressed)

    def date_of(self, days_before: int) -> date:
        return self.date - timedelta(days=days_before)

    def _read(self, days_before: int) -> Ints:
        return Readings(self.area, self.date_of(days_before), self.master.as_of).best(self._index)[0]

    def _find_suppressed(self, days_before: int) -> Flags:
        """Flags the sites of which any aggregator's plan asked something on that day."""
        flags = np.zeros(len(self._index) + 1, dtype=np.bool_)  # The last takes the sites of no interest.
        for submitted in submissions(self._contracts, self.date_of(days_before), self.master.as_of).values():
            for plan, start, stop in sheets_in_force(submitted):
                asks = (plan.figures[:, 0] == Item.SUPPRESSION) & plan.kwh[:, start:stop].any(axis=1)
                points = plan.labels[1::3]
                flags[look_up(self._index, (points[line] for line in np.flatnonzero(asks).tolist()))] = True
        return flags

    def of(self, sites: Sequence[str]) -> History:
        rows = look_up(self._index, sites)
        return History(
            readings=cache(lambda day: self._readings(day)[rows]),
            suppressed=lambda day: self._suppressed(day)[rows],
            is_holiday=[
                is_holiday(self.date_of(n)) for n in range(self.settings.history_days + self.test_days + 1)
            ],
            sites=len(sites),
        )
