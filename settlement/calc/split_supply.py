"""Split supply (分割供給, 部分供給): a supply point's reading, divided between two contracts."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Ints, ints, zeros
from settlement.calc.market import Market


@dataclass(frozen=True, eq=False)
class Splits:
    supply: Ints = field(default_factory=lambda: ints(()))  # Positions in `Market.supplies`, each once.
    base_contract: Ints = field(default_factory=lambda: ints(()))
    kwh: Ints = field(default_factory=lambda: zeros(0))  # Agreed or notified.


class Loads(NamedTuple):
    """A row for each supply point's own contract, and then one for each base supplier."""

    wh: Ints
    contract: Ints
    voltage: Ints


def base_part(*, reading_wh: Ints, agreed_kwh: Ints) -> Ints:
    """The base contract takes the smaller of the two, and the point's own contract the rest."""
    wh: Ints = np.minimum(reading_wh, agreed_kwh * 1000)
    return wh


def split_loads(market: Market, readings_wh: Ints, splits: Splits) -> Loads:
    wh = readings_wh[len(market.plants) :]
    if not len(splits.supply):
        return Loads(wh, market.supply_contract, market.supply_voltage)
    base = base_part(reading_wh=wh[splits.supply], agreed_kwh=splits.kwh)
    wh = np.concatenate((wh, base))
    wh[splits.supply] -= base
    return Loads(
        wh,
        np.concatenate((market.supply_contract, splits.base_contract)),
        np.concatenate((market.supply_voltage, market.supply_voltage[splits.supply])),
    )


NO_SPLITS = Splits()
