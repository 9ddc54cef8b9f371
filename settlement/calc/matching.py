"""Matching trades between plans (計画間不整合)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from settlement.calc.arrays import ABSENT, Flags, Ints, ints, look_up, positions, run_starts, sum_by, zeros
from settlement.calc.market import Market
from settlement.calc.plans import Item, Plans

SPOT, INTRADAY = "JSPT", "J1HR"
EXCHANGE_CODES = {"spot": SPOT, "intraday": INTRADAY}
MARKETS = {code: market for market, code in EXCHANGE_CODES.items()}


def is_exchange(counterparty: str) -> bool:
    return counterparty.startswith((SPOT, INTRADAY))


def trade_partner(counterparty: str) -> str:
    """Returns the partner that a code stands for. All codes of one exchange market are the same partner."""
    return counterparty[:4] if is_exchange(counterparty) else counterparty


@dataclass(frozen=True, eq=False)
class Confirmed:
    """Exchange results and interconnection plans, as the area's own contracts see them."""

    contract: Ints
    is_sale: Flags
    partner: list[str]
    kwh: Ints

    @classmethod
    def of(
        cls,
        market: Market,
        *,
        exchange_keys: Sequence[Sequence[str]] = (),
        exchange_kwh: Ints | None = None,
        interconnection_keys: Sequence[Sequence[str]] = (),
        interconnection_kwh: Ints | None = None,
    ) -> "Confirmed":
        """Takes keys of (contract, market, side) and (seller, buyer), and drops those of other areas."""
        here, elsewhere = market.contract_index, market.other_area_contracts
        contracts = [here.get(contract, ABSENT) for contract, _, _ in exchange_keys]
        is_sale = [side == "sale" for _, _, side in exchange_keys]
        partners = [EXCHANGE_CODES[name] for _, name, _ in exchange_keys]
        for seller, buyer in interconnection_keys:
            own, other = (seller, buyer) if seller in here else (buyer, seller)
            contracts.append(here.get(own, ABSENT) if other in elsewhere else ABSENT)
            is_sale.append(own == seller)
            partners.append(other)
        kwh = np.concatenate([zeros(0), *(k for k in (exchange_kwh, interconnection_kwh) if k is not None)])
        contract = ints(contracts)
        kept = contract != ABSENT
        return cls(
            contract[kept],
            np.array(is_sale, np.bool_)[kept],
            list(compress(partners, kept.tolist())),
            kwh[kept],
        )

    def net_imports(self, market: Market) -> Ints:
        """Returns what the contracts that are settled buy, less what they sell."""
        own = ~market.is_external[self.contract]
        imports: Ints = self.kwh[own & ~self.is_sale].sum(axis=0) - self.kwh[own & self.is_sale].sum(axis=0)
        return imports


@dataclass(frozen=True, eq=False)
class Trades:
    """A row for each contract, side and partner that any plan or result names, sorted by contract."""

    contract: Ints
    is_sale: Flags
    partner: Ints  # A position in `partners`, which begins with the area's contracts.
    partners: list[str]
    submitted: Ints
    reference: Ints  # The exchange's result, the interconnection plan, or the other side's figure.
    matched: Ints
    lines: Ints  # The plans' purchases and sales,
    line_trade: Ints  # and the row that each of them went into.
    unconfirmed: Flags  # Where the partner is external and has no line, so that `submitted` stands.

    def totals(self, kwh: Ints, contracts: int) -> tuple[Ints, Ints]:
        """Returns each contract's sales, and its purchases."""
        sums = sum_by(self.contract * 2 + self.is_sale, kwh, contracts * 2)
        return sums[1::2], sums[::2]

    def net(self, kwh: Ints, contracts: int) -> Ints:
        """Returns each contract's sales minus its purchases."""
        sales, purchases = self.totals(kwh, contracts)
        return sales - purchases


def match_trades(market: Market, plans: Plans, confirmed: Confirmed) -> Trades:
    """Replace each purchase and sale by its matched value, in one pass over submitted figures.

    Rule: TEPCO Power Grid (2017). The exchange's result and the interconnection plan stand, even
    where the plan leaves them out; within the area the smaller of the two sides' figures stands.
    Our own choice: an external contract without a line for a trade is taken to agree with it.
    """
    lines = plans.of_item(Item.PURCHASE, Item.SALE)
    partner = plans.counterparty[lines]
    named = plans.counterparties(lines[partner == ABSENT])
    outside = {code: trade_partner(code) for code in set(named)}
    partners = [*market.contract_index, *sorted({*outside.values(), *confirmed.partner})]
    index = positions(partners)
    index.update({code: index[partner] for code, partner in outside.items()})

    def key(contract: Ints, is_sale: Flags, partner: Ints) -> Ints:
        return (contract * 2 + is_sale) * len(partners) + partner

    contract, is_sale = plans.contracts(lines), plans.item[lines] == Item.SALE
    partner[partner == ABSENT] = look_up(index, named)
    line_keys = key(contract, is_sale, partner)
    mirror_keys = key(partner, ~is_sale, contract)[partner < len(market.contracts)]
    confirmed_keys = key(confirmed.contract, confirmed.is_sale, look_up(index, confirmed.partner))
    keys = np.sort(np.concatenate((line_keys, mirror_keys, confirmed_keys)))
    keys = keys[run_starts(keys)]

    side, partner = np.divmod(keys, max(len(partners), 1))
    contract, is_sale = side // 2, side % 2 == 1
    line_trade = np.searchsorted(keys, line_keys)
    submitted = sum_by(line_trade, plans.kwh[lines], len(keys))
    local = partner < len(market.contracts)
    mirror = np.searchsorted(keys, key(partner, ~is_sale, contract) * local)
    stated, unconfirmed = submitted, np.zeros(submitted.shape, dtype=np.bool_)
    if market.external:
        listed = sum_by(line_trade, plans.sheet_covers[plans.sheet[lines]].astype(np.int64), len(keys))
        agrees = (listed == 0) & (local & market.is_external[contract])[:, np.newaxis]
        stated = np.where(agrees, submitted[mirror], submitted)
        unconfirmed = agrees[mirror] & local[:, np.newaxis]
    reference = stated.take(mirror, axis=0)
    matched = np.minimum(stated, reference)
    outer_keys = keys[~local]
    standing = sum_by(np.searchsorted(outer_keys, confirmed_keys), confirmed.kwh, len(outer_keys))
    reference[~local] = matched[~local] = standing
    return Trades(
        contract, is_sale, partner, partners, submitted, reference, matched, lines, line_trade, unconfirmed
    )
