"""Which contracts are settled through their groups (type 1-2), and which only measured (1-1 and 2)."""

from datetime import date

from negawatt.models import Terms
from negawatt.vocabulary import TradeType
from settlement.models import Contract
from settlement.queries.board import without_plans
from settlement.queries.master import Master, in_effect


def trade_type_on(master: Master, contract: str, day: date) -> TradeType:
    """An external contract is entered only for what it does to a demand contract, so it is of type 1-2."""
    terms = in_effect(master.by(Terms, "contract").get(contract, ()), day)
    if terms is None or terms.trade_type == TradeType.OTHER_CUSTOMERS or master.is_external(contract):
        return TradeType.OTHER_CUSTOMERS
    return TradeType(terms.trade_type)


def is_measured(master: Master, contract: str, day: date) -> bool:
    """Returns whether a contract's events of a day have no trades, and stay out of imbalance."""
    return trade_type_on(master, contract, day) != TradeType.OTHER_CUSTOMERS


def lacking_plans(master: Master, area: str, day: date) -> list[Contract]:
    """Returns the contracts that have no plan for a day, apart from those that plan only for an event."""
    return [row for row in without_plans(master, area, day) if not is_measured(master, row.contract, day)]
