"""From readings in Wh to whole kWh at the grid's sending end."""

import numpy as np

from settlement.calc.arrays import SLOTS, Ints, check_product, divide_half_up, sum_by
from settlement.calc.market import VOLTAGES

WHOLE = 100_000  # 100 %, in the thousandths of a percent that loss rates are held in.


def round_to_kwh(wh: Ints) -> Ints:
    kwh = wh + 500
    kwh //= 1000
    return kwh


def kwh_text(wh: int) -> str:
    """Writes Wh as kWh, with the decimals that it needs."""
    return f"{wh // 1000:,}.{wh % 1000:03}".rstrip("0").rstrip(".")


def gross_up(*, wh: Ints, owner: Ints, voltage: Ints, loss_rates: Ints, owners: int) -> Ints:
    """For each owner and voltage: add the readings, divide by (1 - loss rate), round half up; then add.

    Where to round is our own choice. Shapes: wh (points, 48); result (owners, 48).
    """
    classes = len(VOLTAGES)
    sums = sum_by(np.where(owner < 0, owner, owner * classes + voltage), wh, owners * classes)
    check_product(sums, np.array([WHOLE // 1000]), terms=4)
    kwh = divide_half_up(
        sums.reshape(owners, classes, SLOTS) * (WHOLE // 1000), (WHOLE - loss_rates)[:, np.newaxis]
    )
    grossed_up: Ints = kwh.sum(axis=1)
    return grossed_up
