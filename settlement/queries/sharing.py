"""The rule by which each contract's imbalance is shared among its members on a day."""

import hashlib
from collections.abc import Mapping
from datetime import date

from settlement.calc.market import Market
from settlement.models import SharingRule
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import Sharing

# Raise this when a sharing rule's result changes. Unlike RULES_VERSION, it makes no bill doubtful.
SHARING_VERSION = 1


def rule_on(master: Master, contract: str, day: date) -> str:
    row = in_effect(master.by(SharingRule, "contract").get(contract, ()), day)
    return row.sharing_rule if row else Sharing.BY_CAUSE.value


def sharing_rules(master: Master, market: Market, day: date) -> dict[str, str]:
    """Returns the rule of each contract that has members."""
    codes = {market.contracts[contract].code for contract, _ in market.members}
    return {code: rule_on(master, code, day) for code in codes}


def sharing_digest(rules: Mapping[str, str]) -> str:
    """Returns what tells apart a day's results that differ only in their shares."""
    if not any(rules.values()):
        return ""
    return hashlib.sha256(repr((SHARING_VERSION, sorted(rules.items()))).encode()).hexdigest()
