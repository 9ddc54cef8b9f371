"""The four requirements, without which a suppression contract has no effect."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from django.utils.translation import gettext_noop

from negawatt.models import Agreement, Terms
from negawatt.queries.groups import holder_on
from negawatt.vocabulary import DECLARED, Requirement, Scheme, TradeType
from settlement.models import Contract, MasterRow
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import YES

# Each may use contract, retailer and date.
NO_TERMS = gettext_noop(
    "%(contract)s has no suppression terms on %(date)s, so it cannot take effect. Add its terms."
)
NOT_OWN_CUSTOMERS = gettext_noop(
    "%(contract)s is of trade type 1-1 on %(date)s, so its sites must be its holder's own customers. "
    "Customers of %(retailer)s need a contract of type 1-2."
)
NOT_CONFIRMED = {
    Requirement.DISPATCH: gettext_noop(
        "%(contract)s cannot take effect on %(date)s: it is not confirmed that it can plan and dispatch "
        "suppression. All four requirements must be met on every day that its groups have sites."
    ),
    Requirement.SUPPLY_MANAGEMENT: gettext_noop(
        "%(contract)s cannot take effect on %(date)s: it is not confirmed that it manages supply and "
        "information properly. All four requirements must be met on every day that its groups have sites."
    ),
    Requirement.DATA_PROTECTION: gettext_noop(
        "%(contract)s cannot take effect on %(date)s: it is not confirmed that it protects customers' data. "
        "All four requirements must be met on every day that its groups have sites."
    ),
}
NO_THIRD_PARTY = gettext_noop(
    "%(contract)s cannot take effect on %(date)s: the intermediary scheme needs a named third party."
)
NO_QUANTITY = gettext_noop(
    "%(contract)s cannot take effect on %(date)s: the fixed-quantity scheme needs the agreed quantity."
)
NO_AGREEMENT = gettext_noop(
    "%(contract)s has no adjustment agreement with retailer %(retailer)s on %(date)s, so that retailer's "
    "lost sales are not made good. Add an agreement, or end the memberships of its customers."
)


class Shortfall(NamedTuple):
    message: str
    column: str  # Of the terms, or else of the group.
    rows: list[MasterRow]  # Those that could mend it.


def scheme_shortfall(terms: Terms) -> Shortfall | None:
    if terms.scheme == Scheme.INTERMEDIARY and not terms.third_party:
        return Shortfall(NO_THIRD_PARTY, "third_party", [terms])
    if terms.scheme == Scheme.FIXED_QUANTITY and not terms.agreed_kwh:
        return Shortfall(NO_QUANTITY, "agreed_kwh", [terms])
    return None


def terms_on(master: Master, contract: str, day: date) -> Terms | None:
    return in_effect(master.by(Terms, "contract").get(contract, ()), day)


def agreements(master: Master, contract: str, retailer: str) -> list[Agreement]:
    return [row for row in master.by(Agreement, "contract").get(contract, ()) if row.retailer == retailer]


def shortfall(master: Master, contract: str, day: date, retailer: str = "") -> Shortfall | None:
    """Why a contract cannot suppress on a day, if it cannot; with `retailer`, among that one's customers."""
    if master.is_external(contract):
        return None  # Whoever settles it checks the requirements.
    terms = terms_on(master, contract, day)
    if terms is None:
        return Shortfall(NO_TERMS, "contract", [])
    if terms.trade_type == TradeType.OWN_CUSTOMERS and retailer not in ("", holder_on(master, contract, day)):
        return Shortfall(NOT_OWN_CUSTOMERS, "retailer", [terms, *master.by(Contract, "contract")[contract]])
    for requirement in DECLARED:
        if getattr(terms, requirement.value) != YES:
            return Shortfall(NOT_CONFIRMED[requirement], requirement.value, [terms])
    if unmet := scheme_shortfall(terms):
        return unmet
    if retailer and terms.trade_type == TradeType.OTHER_CUSTOMERS and terms.scheme != Scheme.FIXED_QUANTITY:
        made = agreements(master, contract, retailer)
        if not any(row.covers(day) for row in made):
            return Shortfall(NO_AGREEMENT, "retailer", [*made, terms])
    return None


def turning_days(master: Master, contract: str, retailer: str) -> Iterable[date]:
    """The days on which `shortfall` may give a new answer."""
    made = agreements(master, contract, retailer)
    days = {row.first_date for row in master.by(Terms, "contract").get(contract, ())}
    days |= {row.first_date for row in master.by(Contract, "contract").get(contract, ())}
    days |= {row.valid_from for row in made}
    return sorted(days | {row.valid_to + timedelta(days=1) for row in made if row.valid_to})
