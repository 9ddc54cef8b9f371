"""One contract's forecast for any day, from the readings loaded. It has no clock, and is not kept."""

from datetime import date
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from forecasting.calc.model import Basis
from forecasting.formats.forecasts import WHOLE, Figures
from forecasting.queries.fitting import forecasts_at
from forecasting.queries.histories import Histories, Origin
from forecasting.queries.points import loss_rates
from settlement.calc.arrays import SLOTS
from settlement.models import SupplyPoint
from settlement.problems import Refused
from settlement.queries.master import Master
from settlement.queries.plan_actuals import valid_on
from settlement.vocabulary import ContractKind, slot_start

UNKNOWN = gettext_noop("There is no contract %(contract)s.")
NOT_DEMAND = gettext_noop("%(contract)s is not a demand contract, so it has no demand forecast.")
EXTERNAL = gettext_noop("%(contract)s is an external contract, so it has no demand forecast.")
NOT_VALID = gettext_noop("%(contract)s is not valid on %(date)s.")
NO_POINTS = gettext_noop("%(contract)s has no supply point on %(date)s.")
NO_LOSS_RATE = gettext_noop("%(area)s has no loss rate for %(voltage)s on %(date)s.")
NO_READINGS = gettext_noop(
    "%(contract)s has no readings from before %(date)s that are recent enough to forecast from."
)


class OneDay(NamedTuple):
    figures: Figures
    read_slots: int  # So many of the day's own slots are read already.
    copies_readings: bool  # Those slots hold their readings, as there are no earlier ones to forecast from.


def _area_of(master: Master, code: str, day: date) -> str:
    if (contract := master.contract(code)) is None:
        raise Refused.because(UNKNOWN, contract=code)
    if contract.kind != ContractKind.DEMAND:
        raise Refused.because(NOT_DEMAND, contract=code)
    if contract.is_external:
        raise Refused.because(EXTERNAL, contract=code)
    if master.contract_on(code, day) is None:
        raise Refused.because(NOT_VALID, contract=code, date=day)
    return contract.area


def _why_not(master: Master, area: str, contract: str, day: date) -> Refused:
    points = SupplyPoint.as_of(master.as_of).filter(valid_on(day), contract=contract)
    if not (voltages := set(points.values_list("voltage", flat=True).distinct())):
        return Refused.because(NO_POINTS, contract=contract, date=day)
    if lacking := voltages - loss_rates(master, area, day).keys():
        return Refused.because(NO_LOSS_RATE, area=area, voltage=min(lacking), date=day)
    return Refused.because(NO_READINGS, contract=contract, date=day)


def forecast_one_day(master: Master, contract: str, day: date) -> OneDay:
    """Later days never count. Slots up to the day's newest reading are forecast as at its start.

    Raises Refused.
    """
    area = _area_of(master, contract, day)
    origins = [Origin(slot_start(day, 0), [day]), Origin(slot_start(day, SLOTS), [day])]
    histories = Histories(master, area, [contract], origins)
    before, latest = (of[contract, day][WHOLE] for of in forecasts_at(histories, origins))
    read = max(latest.read_slots, 0)
    latest = before if read == SLOTS else latest
    if latest.basis == Basis.NONE:
        raise _why_not(master, area, contract, day)
    if before.basis == Basis.NONE:
        return OneDay(latest, read, copies_readings=True)
    kwh, low, high = (np.append(a[:read], b[read:]) for a, b in zip(before[:3], latest[:3], strict=True))
    return OneDay(latest._replace(kwh=kwh, low=low, high=high), read, copies_readings=False)
