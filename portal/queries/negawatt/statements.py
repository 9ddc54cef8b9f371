"""A month's settled events and adjustment money, with only the figures that a user may see."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.http import Http404

from billing.models import BilledMonth
from negawatt.models import GroupDay
from negawatt.queries.adjustments import Adjustment, AdjustmentLine, adjustments, known_sum
from negawatt.queries.agreed import AgreedQuantities
from negawatt.queries.filled import FilledEvents
from negawatt.queries.results import SettledEvent, settled_events
from portal.access import viewer_of, visible
from portal.models import User
from portal.queries.names import HolderNames, Named
from portal.queries.negawatt.adjustment_documents import DocumentRecord, document_records, documents_for
from portal.queries.negawatt.adjustment_money import (
    AdjustmentMoney,
    MethodCost,
    PriceStandings,
    adjustment_money,
    method_costs,
)
from portal.queries.negawatt.answers import takes_answers
from portal.queries.negawatt.event_results import (
    EventResult,
    SlotResult,
    Totals,
    event_result,
    is_aggregator,
    sees_price,
)
from settlement.formats.reports.filled import FilledShare
from settlement.models import RunDay
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.unconfirmed import unconfirmed_days
from settlement.vocabulary import month_end


@dataclass(frozen=True)
class Section:
    """What an aggregator and one retailer have in common, so that both read the same totals."""

    retailer: str
    retailer_name: str
    events: list[EventResult]  # Without those that have only a deemed plan, for whoever may not see that.
    money: AdjustmentMoney | None  # None for a demand contract's holder that is not the retailer.
    is_billed: bool

    @property
    def totals(self) -> Totals:
        return Totals.of(self.events)

    @property
    def agreed_events(self) -> list[EventResult]:
        return [event for event in self.events if event.agreed]

    @property
    def agreed_totals(self) -> tuple[int, int, int]:
        """Returns the kWh agreed, used and left unused."""
        rows = [event.agreed for event in self.events if event.agreed]
        return sum(row.agreed for row in rows), sum(row.used for row in rows), sum(row.unused for row in rows)


@dataclass(frozen=True)
class Statement:
    aggregator: Named
    events: list[EventResult]
    sections: list[Section]
    method_costs: list[MethodCost]  # Only for the aggregator and clerks.
    filled: FilledShare | None
    unconfirmed_kwh: int  # Likewise. The aggregator's trades on the events' days.

    @property
    def events_with_slots(self) -> list[EventResult]:
        """Leaves out the events with only a deemed plan, whose slots are the aggregator's alone."""
        return [event for event in self.events if event.slots]

    @property
    def adjustments(self) -> list[AdjustmentMoney]:
        return [section.money for section in self.sections if section.money]

    @property
    def totals(self) -> Totals:
        return Totals.of(self.events)

    @property
    def adjustment_yen(self) -> int | None:
        return known_sum(money.yen for money in self.adjustments)


class StatementSummary(NamedTuple):
    """A month's totals between one suppression contract and one retailer."""

    contract: str
    aggregator: Named
    retailer: str
    retailer_name: str
    events: int
    plan_kwh: int
    delivered_kwh: int
    money: AdjustmentMoney | None  # None for a demand contract's holder that is not the retailer.
    filled: FilledShare | None


class _Month:
    """A user's events, not yet redacted. Volumes are the published ones, and prices the latest."""

    def __init__(self, user: User, month: date, **lookups: object) -> None:
        self.viewer, self.month, self.master = viewer_of(user), month, Master(latest_number())
        events = settled_events(visible(user, GroupDay).filter(**lookups), month, month_end(month))
        self.owed = adjustments(self.master, events)
        self.filled = FilledEvents(events)
        self.names = HolderNames(party for one in self.owed for party in (one.party, one.retailer))
        self.standings = PriceStandings({one.contract for one in self.owed})

    @cached_property
    def _documents(self) -> dict[tuple[str, str, str], DocumentRecord]:
        contracts = {one.contract for one in self.owed}
        rows = list(
            documents_for(self.viewer.user, month=self.month, contract__in=contracts, correction=None)
        )
        records = document_records(self.viewer, rows)
        return {(r.contract, r.party, r.retailer): record for r, record in zip(rows, records, strict=True)}

    def aggregator(self, lines: Sequence[AdjustmentLine]) -> Named:
        row = lines[-1].event.row
        return self.names.of(row.contract, row.party, *(one.event.day.date for one in lines), to=self.viewer)

    def retailer_name(self, owed: Adjustment) -> str:
        return self.names.by_party.get(owed.retailer, "")

    def money(self, owed: Adjustment) -> AdjustmentMoney | None:
        if not sees_price(self.viewer, owed.lines[0]):
            return None
        return adjustment_money(
            owed,
            self._documents.get((owed.contract, owed.party, owed.retailer)),
            aggregator=self.aggregator(owed.lines),
            retailer_name=self.retailer_name(owed),
            standings=self.standings,
            filled=self.filled.share([line.event for line in owed.lines]),
        )

    def statement(self, *, with_money: bool) -> Statement:
        if not self.owed:
            raise Http404
        agreed, events, sections = AgreedQuantities(self.master), [], []
        area = self.owed[0].lines[0].event.day.run.area
        is_billed = (
            with_money
            and takes_answers()
            and BilledMonth.objects.filter(area=area, month=self.month).exists()
        )
        for owed in self.owed:
            results = [
                event_result(
                    self.viewer,
                    line,
                    filled=self.filled.share([line.event]),
                    standing=self.standings.of(line),
                    agreed_kwh=agreed.of(line.event),
                )
                for line in owed.lines
            ]
            events += results
            money, with_slots = (
                self.money(owed) if with_money else None,
                [one for one in results if one.slots],
            )
            sections.append(Section(owed.retailer, self.retailer_name(owed), with_slots, money, is_billed))
        lines = sorted((line for one in self.owed for line in one.lines), key=lambda one: one.event.day.date)
        own = [line for line in lines if is_aggregator(self.viewer, line)]
        return Statement(
            self.aggregator(lines),
            sorted(events, key=lambda event: (event.date, event.group)),
            sections,
            method_costs(own),
            self.filled.share([line.event for line in lines]),
            _unconfirmed_kwh([line.event for line in own]),
        )


def _unconfirmed_kwh(events: Sequence[SettledEvent]) -> int:
    own = {(event.day.date, event.row.contract) for event in events}
    rows = unconfirmed_days(RunDay.objects.filter(pk__in={event.day.pk for event in events}))
    return sum(row.total.kwh for row in rows if (row.date, row.trade.contract) in own)


def statement_summaries(user: User, month: date) -> list[StatementSummary]:
    read = _Month(user, month)
    return [
        StatementSummary(
            owed.contract,
            read.aggregator(owed.lines),
            owed.retailer,
            read.retailer_name(owed),
            events=sum(bool(line.event.delivery.plan.any()) for line in owed.lines),
            plan_kwh=sum(int(line.event.delivery.plan.sum()) for line in owed.lines),
            delivered_kwh=sum(int(line.event.delivery.delivered.sum()) for line in owed.lines),
            money=read.money(owed),
            filled=read.filled.share([line.event for line in owed.lines]),
        )
        for owed in read.owed
    ]


def get_statement(user: User, contract: str, month: date) -> Statement:
    """Returns a contract's month, or raises Http404 if the user may see none of its events."""
    return _Month(user, month, contract=contract).statement(with_money=True)


def get_event_statement(user: User, group: str, day: date) -> Statement:
    """Returns the statement of one group's day, without the month's money, or raises Http404."""
    return _Month(user, day.replace(day=1), group=group, result__date=day).statement(with_money=False)


def statement_csv(user: User, contract: str, month: date) -> tuple[str, Iterator[Sequence[object]]]:
    """Returns the name and the rows of the file with a statement's slots, or raises Http404."""
    statement = _Month(user, month, contract=contract).statement(with_money=False)
    filled = ["filled_percent"] if statement.filled else []

    def rows() -> Iterator[Sequence[object]]:
        start = "group", "retailer", "method", "stage", "date"
        yield *start, *SlotResult._fields, "price_standing", "agreed_kwh", *filled
        for event in statement.events:
            head = event.group, event.retailer, event.method.value, event.stage.value, event.date
            share = [event.filled.percent if event.filled else 0] * len(filled)
            tail = (
                event.price_standing and event.price_standing.value,
                event.agreed and event.agreed.kwh_a_slot,
            )
            for slot in event.slots:
                yield *head, *("" if cell is None else cell for cell in (*slot, *tail, *share))

    return f"negawatt-{contract}-{month:%Y-%m}.csv", rows()
