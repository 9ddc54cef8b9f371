"""The forecast that stands for a day, without the parts that are not the viewer's."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import NamedTuple

from forecasting.formats.forecasts import Figures
from forecasting.queries.stored import DayForecast, standing
from portal.access import Viewer
from portal.queries.forecasts.subjects import Subject, subjects_of


class Made(NamedTuple):
    """One subject's part of a stored forecast."""

    id: int
    date: date
    made_at: datetime
    figures: Figures

    @property
    def read_until(self) -> datetime | None:
        return self.figures.read_until(self.date)


def parts_of(subject: Subject, forecasts: Iterable[DayForecast]) -> dict[date, Made]:
    return {
        one.date: Made(one.id, one.date, one.made_at, figures)
        for one in forecasts
        if one.contract == subject.contract and (figures := subject.part_of(one.accounts, one.date))
    }


def latest_forecasts(viewer: Viewer, contract: str, day: date, now: datetime) -> dict[str, Made]:
    """Returns what the viewer may see of a day's forecast, by member and WHOLE."""
    own = subjects_of(viewer, contract)
    stored = standing([contract], day, day, at=now).values() if own else ()
    return {subject.member: made for subject in own for made in parts_of(subject, stored).values()}
