"""The kinds of input that this package adds."""

from settlement.operations.catalogue import Catalogue

BILLING = Catalogue()
