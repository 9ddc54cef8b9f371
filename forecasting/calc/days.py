"""What a forecast knows of the calendar."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Occasion(IntEnum):
    """Why a day may differ from others of its weekday."""

    NONE = 0
    HOLIDAY = 1  # A national holiday.
    NEW_YEAR = 2  # 30 December to 3 January.
    BREAK = 3  # Many are closed, though not all: Obon, 29 December and 4 January.
    BRIDGE = 4  # A working day that many take off, such as one between two days off.


class Calendar(NamedTuple):
    """Each array is [days], or [series, days] where the series cover different dates."""

    weekday: NDArray[np.int64]  # Monday is 0.
    occasion: NDArray[np.int64]
    day_of_year: NDArray[np.int64]
