"""Forecasts with given figures."""

from datetime import timedelta

import numpy as np

from forecasting.calc.model import Basis
from forecasting.formats.forecasts import WHOLE, Figures, pack_forecasts
from forecasting.models import Forecast
from settlement.queries.changes import latest_number
from settlement.vocabulary import SLOT_LENGTH, slot_start


def store_forecast(
    contract, day, kwh, *, made_at, holder="", members=None, low=None, high=None, basis=Basis.ENOUGH
):
    """Each figure is one number or 48. Only the whole contract has a range."""

    def figures(kwh, low=None, high=None):
        rows = (np.full(48, kwh if one is None else one, dtype=np.int64) for one in (kwh, low, high))
        read_slots = (made_at - slot_start(day, 0)) // SLOT_LENGTH
        days = {Basis.NONE: 0, Basis.SHORT: 7, Basis.ENOUGH: 98}[basis]
        return Figures(*rows, np.full(48, basis != Basis.NONE), basis, days, 0, read_slots)

    parts = {party: figures(part) for party, part in (members or {}).items()}
    (block,) = pack_forecasts([{WHOLE: figures(kwh, low, high), **parts}])
    return Forecast.objects.create(
        contract=contract,
        date=day,
        holder=holder,
        made_at=made_at,
        as_of=latest_number(),
        is_before_deadline=made_at < slot_start(day, 0) - timedelta(hours=12),
        block=block,
    )
