"""Whether an area's forecasts follow its inputs."""

from datetime import datetime

from django.db.models import Q

from forecasting.formats.temperatures import TEMPERATURES
from forecasting.models import ForecastArea
from forecasting.queries.histories import WINDOW
from settlement.formats.layouts import METERS, SPLIT_SUPPLY
from settlement.models import Contract, SeriesBlock
from settlement.models.changes import ChangeKind
from settlement.queries.changes import beside_submissions_since
from settlement.queries.series import meter_partition
from settlement.queries.set_aside import QUALITIES
from settlement.vocabulary import NO, ContractKind, japan_date

READ = (METERS.name, SPLIT_SUPPLY.name, TEMPERATURES.name)


def forecast_areas() -> list[str]:
    """Returns the areas with a demand contract that is settled here, or with forecasts from when they had."""
    own = Contract.in_force().filter(kind=ContractKind.DEMAND, external=NO).values_list("area", flat=True)
    return sorted({*own.distinct(), *ForecastArea.objects.values_list("area", flat=True)})


def is_due(state: ForecastArea, now: datetime, as_of: int) -> bool:
    """Returns whether the day has turned, or a change up to `as_of` holds something that forecasts read."""
    if japan_date(state.made_at) != japan_date(now):
        return True
    if state.as_of >= as_of:
        return False
    changes = beside_submissions_since(state.as_of).filter(number__lte=as_of)
    if changes.filter(Q(touches_master=True) | Q(kind=ChangeKind.WITHDRAWAL)).exists():
        return True
    blocks = SeriesBlock.objects.filter(change__in=changes, kind__in=READ, shelf__startswith=state.area)
    return blocks.exists()


def has_readings(area: str, now: datetime) -> bool:
    """Returns whether any are recent enough to begin forecasting from."""
    today, shelves = japan_date(now), [meter_partition(area, quality) for quality in QUALITIES]
    blocks = SeriesBlock.objects.filter(kind=METERS.name, shelf__in=shelves, change__number__isnull=False)
    return blocks.filter(date__range=(today - WINDOW, today)).exists()
