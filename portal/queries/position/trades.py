"""What contracts have bought and sold, as the correction will leave it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from portal.catalogue import CATALOGUE
from settlement.calc.arrays import SLOTS, Flags, Ints, sum_by, zeros
from settlement.calc.group_mix import GroupMix
from settlement.calc.matching import is_exchange
from settlement.calc.plan_edits import own_item, total_of
from settlement.calc.plans import Item, Submission, sheets_in_force
from settlement.calc.unconfirmed import unconfirmed_trades
from settlement.models import Contract
from settlement.problems import Problem, Refused
from settlement.queries.partial_master import PartialMaster
from settlement.queries.precheck import ExchangeResults, Precheck, Submitted, named_in


class Traded(NamedTuple):
    """One contract's day, by slot."""

    has_plan: Flags
    planned: Ints  # Its generation, demand or suppression.
    bought: Ints
    sold: Ints
    unconfirmed: Ints  # The part of both that rests on the plan's word alone.
    differs_from_exchange: Flags
    differs_from_counterparty: Flags
    mix: GroupMix | None = None
    problems: Sequence[Problem] = ()  # Why the correction could not be run. Nothing is known then.


def _planned(submitted: Sequence[Submission], item: Item) -> tuple[Flags, Ints]:
    has_plan, kwh = np.zeros(SLOTS, dtype=np.bool_), zeros(1)[0]
    for plan, start, stop in sheets_in_force(submitted):
        has_plan[start:stop], kwh[start:stop] = bool(plan.labels), total_of(plan, item)[start:stop]
    return has_plan, kwh


def _read_off(precheck: Precheck) -> dict[str, Traded]:
    corrected = precheck.corrected
    trades, index = corrected.trades, corrected.market.contract_index
    sold, bought = trades.totals(trades.matched, len(index))
    unconfirmed = zeros(len(index))
    for waiting in precheck.waiting:
        unconfirmed[index[waiting.contract]] += waiting.after * (np.arange(SLOTS) >= precheck.first_slot)
    for trade in unconfirmed_trades(corrected):
        unconfirmed[index[trade.contract]] += trade.kwh
    on_exchange = np.array([is_exchange(code) for code in trades.partners], dtype=np.bool_)[trades.partner]
    differences = np.abs(trades.submitted - trades.reference)
    exchange, others = (
        sum_by(trades.contract[rows], differences[rows], len(index)) > 0
        for rows in (on_exchange, ~on_exchange)
    )
    return {
        code: Traded(
            *_planned(precheck.own[code], own_item(kind)),
            bought[row],
            sold[row],
            unconfirmed[row],
            exchange[row],
            others[row],
            precheck.mixes.get(code),
        )
        for code, kind, row in ((c.contract, c.kind, index[c.contract]) for c in precheck.contracts)
    }


@dataclass(frozen=True, eq=False)
class DayTrades:
    """What a day's trades are worked out from, which is read once for every area."""

    master: PartialMaster
    day: date
    plans: Submitted  # The counterparties' too.
    others: set[str]  # They may list trades that the contracts' own plans do not.
    exchange: ExchangeResults

    def _together(self, contracts: Sequence[Contract], first_slot: int) -> Iterator[tuple[str, Traded]]:
        """One contract whose figures are refused spoils no other's."""
        own = {one.contract: self.plans.get(one.contract, ()) for one in contracts}
        partners = self.others | named_in([one.plan for history in own.values() for one in history])
        precheck = Precheck(
            self.master,
            self.day,
            contracts,
            own,
            partners,
            first_slot,
            CATALOGUE.extra,
            self.plans,
            self.exchange,
        )
        try:
            yield from _read_off(precheck).items()
        except Refused as refused:
            if len(contracts) == 1:
                nothing, never = zeros(1)[0], np.zeros(SLOTS, dtype=np.bool_)
                unknown = Traded(
                    never, nothing, nothing, nothing, nothing, never, never, None, refused.problems
                )
                yield contracts[0].contract, unknown
            else:
                for one in contracts:
                    yield from self._together([one], first_slot)

    def of(self, contracts: Sequence[Contract], first_slot: int) -> dict[str, Traded]:
        """Takes contracts of one area.

        Those without a plan are corrected apart, so that a trade with one of them is awaited, as it would be
        with a stranger.
        """
        batches = defaultdict(list)
        for one in contracts:
            history = self.plans.get(one.contract)
            batches[bool(history and history[-1].plan.labels)].append(one)
        return {
            code: traded for batch in batches.values() for code, traded in self._together(batch, first_slot)
        }
