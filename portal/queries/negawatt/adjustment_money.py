"""A month's adjustment money: as its latest document has it or, until there is one, as it is calculated."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from negawatt.formats.adjustments import Amount
from negawatt.models import Agreement
from negawatt.queries.adjustments import Adjustment, AdjustmentLine, known_sum
from negawatt.queries.agreement_history import agreement_histories
from negawatt.vocabulary import Basis, Standing
from portal.queries.names import Named
from portal.queries.negawatt.adjustment_documents import INTERMEDIARY, DocumentRecord, Leg, legs_of
from portal.queries.negawatt.answers import takes_answers
from settlement.formats.reports.filled import FilledShare


class MoneyLine(NamedTuple):
    date: date
    group: str
    basis: Basis | None  # None without an agreement.
    is_exempt: bool
    kwh: int
    flat_price: int | None
    sen: int | None
    standing: Standing | None  # Of the price.


class PriceStandings:
    """Says whether the retailer has confirmed a day's price. In a participant's portal, that is None."""

    def __init__(self, contracts: Collection[str]) -> None:
        self._histories = agreement_histories(contracts if takes_answers() else ())

    def _on(self, contract: str, retailer: str, day: date, as_of: int | None = None) -> Standing | None:
        history = self._histories.get((contract, retailer))
        return history.standing_on(day, as_of) if history else None

    def of(self, line: AdjustmentLine) -> Standing | None:
        row = line.event.row
        return self._on(row.contract, row.retailer, line.event.day.date) if line.agreement else None

    def of_rows(self, agreements: Iterable[Agreement]) -> dict[int, Standing | None]:
        """Returns by primary key the worst of each agreement's days."""

        def of_row(row: Agreement) -> Standing | None:
            history = self._histories.get((row.contract, row.retailer))
            return _worst(history.standings_between(row.valid_from, row.last_date)) if history else None

        return {row.pk: of_row(row) for row in agreements}

    def calculated_lines(self, adjustment: Adjustment) -> list[MoneyLine]:
        return [
            MoneyLine(
                date=line.event.day.date,
                group=line.event.row.group,
                basis=Basis(line.agreement.basis) if line.agreement else None,
                is_exempt=line.is_exempt,
                kwh=line.kwh,
                flat_price=line.flat_price,
                sen=line.sen,
                standing=self.of(line),
            )
            for line in adjustment.lines
        ]

    def document_lines(self, document: DocumentRecord) -> list[MoneyLine]:
        content = document.content
        return [
            MoneyLine(
                date=line.date,
                group=line.group,
                basis=Basis(line.basis),
                is_exempt=False,
                kwh=line.kwh,
                flat_price=line.flat_price,
                sen=line.sen,
                standing=self._on(content.contract, content.retailer, line.date, document.as_of),
            )
            for line in content.lines
        ]


def worst_standing(lines: Iterable[MoneyLine]) -> Standing | None:
    return _worst({line.standing for line in lines})


def _worst(found: Collection[Standing | None]) -> Standing | None:
    order = Standing.OBJECTED, Standing.UNCONFIRMED, Standing.CONFIRMED
    return next((standing for standing in order if standing in found), None)


class AdjustmentMoney(NamedTuple):
    """What an aggregator owes one retailer for a month. A price or amount that is not known is None."""

    contract: str
    aggregator: Named
    retailer: str
    kwh: int
    yen: int | None
    lines: list[MoneyLine]
    legs: list[Leg]
    filled: FilledShare | None
    document: DocumentRecord | None
    calculated_yen: int | None  # From the latest published results, agreements and spot prices.

    @property
    def price_standing(self) -> Standing | None:
        return worst_standing(self.lines)

    @property
    def has_agreement(self) -> bool:
        return any(line.basis for line in self.lines)

    @property
    def has_intermediary(self) -> bool:
        return any(leg.payee_role == INTERMEDIARY for leg in self.legs)


def adjustment_money(
    adjustment: Adjustment,
    document: DocumentRecord | None,
    *,
    aggregator: Named,
    retailer_name: str,
    standings: PriceStandings,
    filled: FilledShare | None,
) -> AdjustmentMoney:
    amount: Amount | None = document.content.amount if document else adjustment.amount
    return AdjustmentMoney(
        contract=adjustment.contract,
        aggregator=aggregator,
        retailer=adjustment.retailer,
        kwh=document.content.amount.kwh if document else adjustment.kwh,
        yen=amount.yen if amount else None,
        lines=standings.document_lines(document) if document else standings.calculated_lines(adjustment),
        legs=list(legs_of(amount, aggregator, retailer_name)) if amount else [],
        filled=filled,
        document=document,
        calculated_yen=adjustment.yen,
    )


class MethodCost(NamedTuple):
    """A group's imbalance cost and calculated adjustment in sen, as settled and under the other method."""

    group: str
    method: int
    settled: tuple[int, int | None]
    other: tuple[int, int | None]

    @property
    def extra(self) -> int | None:
        settled, other = known_sum(self.settled), known_sum(self.other)
        return None if settled is None or other is None else other - settled


def method_costs(lines: Iterable[AdjustmentLine]) -> list[MethodCost]:
    by_group = defaultdict(list)
    for line in lines:
        by_group[line.event.row.group, line.event.row.method].append(line)
    return [
        MethodCost(
            group,
            method,
            settled=(sum(day.event.cost_sen for day in days), known_sum(day.sen for day in days)),
            other=(sum(day.event.other_cost_sen for day in days), known_sum(day.other_sen for day in days)),
        )
        for (group, method), days in sorted(by_group.items())
    ]
