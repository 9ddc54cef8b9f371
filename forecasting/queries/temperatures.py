"""An area's temperatures."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from forecasting.formats.temperatures import EXPECTED, OBSERVED, PER_DEGREE, TEMPERATURES
from settlement.calc.arrays import MISSING, SLOTS, positions
from settlement.queries.input_kinds import Affects
from settlement.queries.master import Master
from settlement.queries.series import Partition, Partitions
from settlement.queries.series_kinds import Location, SeriesKind


def _locate(master: Master, area: str, day: date, kind: str) -> Location:
    return Location(area, day, kind, (area,))


KIND = SeriesKind(TEMPERATURES, _locate, affects=Affects.NOTHING, partitions=("{area}",))


def temperatures(as_of: int, area: str, first: date, last: date) -> NDArray[np.float64]:
    """Returns the observed and the forecast degrees, shaped (2, days, 48), with NaN where there are none."""
    among, index = Partitions(first, last, as_of), positions((OBSERVED, EXPECTED))
    values = np.full((2, (last - first).days + 1, SLOTS), MISSING)
    for day in among.refs(TEMPERATURES, area):
        values[:, (day - first).days] = Partition(TEMPERATURES, area, day, as_of, among).read(index)
    return np.where(values == MISSING, np.nan, values / PER_DEGREE)
