"""Every kind of input that the portal takes."""

from settlement.operations.catalogue import SETTLEMENT

CATALOGUE = SETTLEMENT
