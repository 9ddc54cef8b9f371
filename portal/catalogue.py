"""Every kind of input that the portal takes."""

from billing.operations.catalogue import BILLING
from forecasting.operations.catalogue import FORECASTING
from negawatt.operations.catalogue import NEGAWATT
from pricing.operations.catalogue import PRICING
from pricing.operations.market import MARKET
from settlement.operations.catalogue import SETTLEMENT

CATALOGUE = SETTLEMENT + NEGAWATT + PRICING + MARKET + BILLING + FORECASTING
