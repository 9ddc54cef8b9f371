"""What to do about a mismatch that no change of its figures can mend."""

from datetime import date

from django.utils.translation import gettext, gettext_noop

from settlement.calc.correction import Rule
from settlement.vocabulary import IMPLICIT_AUCTIONS_FROM

THROUGH_JEPX = gettext_noop(
    "A direct trade with another area counts as 0 without an interconnection plan, and those were abolished "
    "in October 2018. Trade through JEPX instead, and list the exchange (JSPT3 or J1HR3) as the counterparty."
)


def advice_on(rule: str, day: date) -> str:
    return gettext(THROUGH_JEPX) if rule == Rule.INTERCONNECTION and day >= IMPLICIT_AUCTIONS_FROM else ""
