"""Dates as the forecast sees them."""

from datetime import date, timedelta

import numpy as np

from forecasting.calc.days import Calendar, Occasion
from settlement.national_holidays import national_holidays

DAY = timedelta(days=1)


def _closed_for(day: date) -> Occasion:
    when = (day.month, day.day)
    if when >= (12, 30) or when <= (1, 3):
        return Occasion.NEW_YEAR
    if day in national_holidays(day.year):
        return Occasion.HOLIDAY
    if when in {(12, 29), (1, 4)} or (8, 13) <= when <= (8, 16):
        return Occasion.BREAK
    return Occasion.NONE


def _is_off(day: date) -> bool:
    return day.weekday() >= 5 or _closed_for(day) != Occasion.NONE


def occasion_of(day: date) -> Occasion:
    if _is_off(day):
        return _closed_for(day)
    when = (day.month, day.day)
    in_holiday_week = (4, 30) <= when <= (5, 2) or when in {(8, 12), (12, 28)}
    return (
        Occasion.BRIDGE if in_holiday_week or (_is_off(day - DAY) and _is_off(day + DAY)) else Occasion.NONE
    )


def calendar_of(first: date, days: int) -> Calendar:
    """The calendar of `days` days from `first` on."""
    dates = [first + DAY * offset for offset in range(days)]
    return Calendar(
        np.array([day.weekday() for day in dates], dtype=np.int64),
        np.array([occasion_of(day) for day in dates], dtype=np.int64),
        np.array([day.timetuple().tm_yday for day in dates], dtype=np.int64),
    )
