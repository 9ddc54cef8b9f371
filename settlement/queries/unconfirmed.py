"""The trades behind a run's amounts for which the other side's figure was not there."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from settlement.calc.correction import Rule
from settlement.calc.unconfirmed import Unconfirmed
from settlement.formats.reports.trades import TradeTotal, added_up
from settlement.formats.storage.blocks import unpack_many
from settlement.formats.storage.results import ContractFigures, unpack_contract, unpack_unconfirmed
from settlement.models import ContractDay, Run, RunDay
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.plans import with_plans


class UnconfirmedDay(NamedTuple):
    run_id: int
    date: date
    trade: Unconfirmed

    @property
    def account(self) -> Account:
        return Account(self.trade.contract, self.trade.holder)

    @property
    def total(self) -> TradeTotal:
        return TradeTotal(self.trade.counterparty, self.trade.item, int(self.trade.kwh.sum()), (self.date,))


def unconfirmed_days(days: QuerySet[RunDay]) -> Iterator[UnconfirmedDay]:
    """Yields each day's trades with external contracts that stood as submitted, in one query."""
    stored = days.filter(result__unconfirmed__isnull=False).values_list("run", "date", "result__unconfirmed")
    for run_id, day, block in stored:
        assert block
        yield from (UnconfirmedDay(run_id, day, trade) for trade in unpack_unconfirmed(block))


def kwh_by_account(rows: Iterable[UnconfirmedDay]) -> Counter[Account]:
    """Adds purchases and sales up for each holder's account, and for WHOLE_AREA. A member has none."""
    kwh: Counter[Account] = Counter()
    for row in rows:
        kwh.update(dict.fromkeys((row.account, WHOLE_AREA), row.total.kwh))
    return kwh


def unconfirmed_kwh(days: QuerySet[RunDay]) -> Counter[Account]:
    return kwh_by_account(unconfirmed_days(days))


def unconfirmed_trades(days: QuerySet[RunDay], account: Account) -> dict[date, list[TradeTotal]]:
    trades = defaultdict(list)
    for row in unconfirmed_days(days):
        if row.account == account:
            trades[row.date].append(row.total)
    return trades


def _zeroed(day: date, own: ContractFigures) -> Iterator[TradeTotal]:
    for c in () if own.own_plans else own.corrections:  # OCCTO's corrected plan stands in for matching.
        if c.rule == Rule.COUNTERPARTY and not c.reference.any():
            yield TradeTotal(c.counterparty, c.item, int(c.before.sum()), (day,))


def unanswered_trades(basis: Basis, figures: Mapping[date, ContractFigures]) -> dict[date, list[TradeTotal]]:
    """Returns a contract's trades that matching sets to 0 because the other side sent no plan that day."""
    zeroed: dict[int, list[tuple[date, TradeTotal]]] = defaultdict(list)
    for day, own in figures.items():
        for trade in _zeroed(day, own):
            zeroed[basis.runs[day].as_of].append((day, trade))
    trades = defaultdict(list)
    for as_of, rows in zeroed.items():
        planned = with_plans({trade.counterparty for _, trade in rows}, {day for day, _ in rows}, as_of)
        for day, trade in rows:
            if (trade.counterparty, day) not in planned:
                trades[day].append(trade)
    return trades


def unanswered_in_run(run: Run) -> list[TradeTotal]:
    """Returns those of all a run's contracts, added up for each counterparty that sent no plan."""
    trades: list[TradeTotal] = []
    for day, result in run.days.values_list("date", "result"):
        rows = ContractDay.objects.filter(result=result)
        codes = set(rows.values_list("contract", flat=True))
        if silent := codes - {code for code, _ in with_plans(codes, [day], run.as_of)}:
            blocks = dict(rows.values_list("contract", "block"))
            for (code, block), (labels, _) in zip(blocks.items(), unpack_many(blocks.values()), strict=True):
                if not silent.isdisjoint(labels):
                    zeroed = _zeroed(day, unpack_contract(code, block))
                    trades += (trade for trade in zeroed if trade.counterparty in silent)
    return added_up(trade for trade in trades if trade.kwh)
