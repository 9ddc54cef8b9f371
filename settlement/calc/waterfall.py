"""From the states between two settlements to parts that add up to the yen."""

import numpy as np

from settlement.calc.arrays import Ints
from settlement.calc.causes import Cause
from settlement.calc.market import DEMAND, GENERATION, SUPPRESSION
from settlement.calc.money import SEN_PER_YEN, charge

# State 0 is the first settlement, and state n has the first n causes applied.
STATE = {cause: state for state, cause in enumerate(Cause, start=1)}
STATES = len(STATE) + 1
KINDS = (DEMAND, GENERATION, SUPPRESSION)


def rounded_states(*, amounts: Ints, tax_rates: Ints) -> Ints:
    """Round each state's total as a bill is rounded, so that the steps between states leave no remainder.

    Shapes: amounts (accounts, days, states, sides, 2), in kWh and sen; tax_rates (days, states);
    result (accounts, states, sides, 3), in kWh, yen and tax.
    """
    accounts, _, states, sides, _ = amounts.shape
    totals = np.zeros((accounts, states, sides, 3), dtype=np.int64)
    for rate in np.unique(tax_rates).tolist():
        taxed = amounts * (tax_rates == rate)[:, :, np.newaxis, np.newaxis]
        # Yen and sen are added apart, since a year's sen could outgrow 64 bits.
        parts = (taxed[..., 0], *np.divmod(taxed[..., 1], SEN_PER_YEN))
        sums = zip(*(part.sum(axis=1).ravel().tolist() for part in parts), strict=True)
        charged = [charge(kwh=kwh, sen=yen * SEN_PER_YEN + sen, tax_rate=rate) for kwh, yen, sen in sums]
        totals += np.array(charged, dtype=np.int64).reshape(totals.shape)
    return totals
