"""What an aggregator owes each of its customers for a month. The rules are our own choice."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from negawatt.models import Customer, Event, Membership
from negawatt.queries.customers import CustomerBook, contracts_of, site_names
from negawatt.queries.site_events import SiteResult, site_events, site_results
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import month_end


def edition_of(rows: Iterable[Iterable[object]]) -> str:
    text = json.dumps([list(row) for row in rows], default=str)
    digits = hashlib.sha256(text.encode()).hexdigest().upper()
    return f"R{digits[:4]}-{digits[4:8]}"  # A spreadsheet takes this for neither a number nor a date.


class PaidDay(NamedTuple):
    """A customer's sites together, on one day with events."""

    date: date
    plan_kwh: int
    delivered_kwh: int
    paid_kwh: int
    sen_per_kwh: int | None

    @property
    def sen(self) -> int | None:
        return None if self.sen_per_kwh is None else self.paid_kwh * self.sen_per_kwh


@dataclass(frozen=True)
class CustomerStatement:
    customer: Customer
    month: date
    sites: list[SiteResult]  # By day and site.
    days: list[PaidDay]
    awaited_days: list[date]  # Those with an event at its sites that has no result yet.
    is_over: bool  # The month has ended.

    @property
    def site_count(self) -> int:
        return len({row.supply_point for row in self.sites})

    @property
    def plan_kwh(self) -> int:
        return sum(day.plan_kwh for day in self.days)

    @property
    def delivered_kwh(self) -> int:
        return sum(day.delivered_kwh for day in self.days)

    @property
    def paid_kwh(self) -> int:
        return sum(day.paid_kwh for day in self.days)

    @property
    def yen(self) -> int | None:
        """Returns the month's amount, rounded down once, or None while a day has no rate."""
        amounts = [day.sen for day in self.days]
        return None if None in amounts else sum(filter(None, amounts)) // 100

    @property
    def has_shared_difference(self) -> bool:
        """Returns whether a site is credited with something other than its baseline less its use."""
        return any(row.delivered_kwh != row.baseline_kwh - row.actual_kwh for row in self.sites)

    @property
    def is_final(self) -> bool:
        settled = all(row.is_final for row in self.sites) and not self.awaited_days
        return self.is_over and settled and self.yen is not None

    @cached_property
    def edition(self) -> str:
        """Returns a code for all that the statement says. No copy is kept, so this tells two apart."""
        who = self.customer.party, self.customer.code, self.customer.name
        return edition_of([who, (self.month, self.is_over), self.awaited_days, *self.days, *self.sites])


class CustomersMonth:
    """Every site's result in a month is in one customer's statement, or else in `unassigned`."""

    def __init__(self, party: str, month: date, today: date) -> None:
        self.party, self.month, self._is_over = party, month, today > month_end(month)
        self._book, master, contracts = CustomerBook(party), Master(latest_number()), contracts_of(party)
        names, with_result = site_names(contracts), set()
        self._sites: dict[str | None, list[SiteResult]] = defaultdict(list)
        awaited: set[tuple[str, date]] = set()
        for contract in contracts:
            for event in site_events(master, contract, month, month_end(month)):
                if event.party == party and not event.is_complete:
                    awaited.add((event.group, event.date))
                elif event.party == party:
                    with_result.add((event.group, event.date))
                    for row in site_results(event, names):
                        self._sites[self._book.owner_on(row.supply_point, row.date)].append(row)
        for rows in self._sites.values():
            rows.sort(key=lambda row: (row.date, row.supply_point, row.group))
        planned = Event.objects.filter(party=party, date__range=(month, month_end(month)))
        self.awaited = sorted((awaited | set(planned.values_list("group", "date"))) - with_result)
        self._master = master

    @property
    def unassigned(self) -> list[SiteResult]:
        return self._sites[None]

    @cached_property
    def _awaited_days(self) -> dict[str | None, set[date]]:
        days, members = defaultdict(set), self._master.by(Membership, "group", {g for g, _ in self.awaited})
        for group, day in self.awaited:
            for row in members.get(group, ()):
                if row.covers(day):
                    days[self._book.owner_on(row.supply_point, day)].add(day)
        return days

    def of(self, customer: Customer) -> CustomerStatement:
        """A day's sites are netted, and a day below zero pays nothing. A site that has left earns nothing."""
        sites, days = self._sites.get(customer.code, []), []
        for day, of_day in groupby(sites, key=lambda row: row.date):
            rows = list(of_day)
            days.append(
                PaidDay(
                    date=day,
                    plan_kwh=sum(row.plan_kwh for row in rows),
                    delivered_kwh=sum(row.delivered_kwh for row in rows),
                    paid_kwh=max(sum(row.delivered_kwh for row in rows if not row.has_left), 0),
                    sen_per_kwh=self._book.rate_on(customer.code, day),
                )
            )
        awaited = sorted(self._awaited_days.get(customer.code, ()))
        return CustomerStatement(customer, self.month, sites, days, awaited, self._is_over)

    @cached_property
    def statements(self) -> list[CustomerStatement]:
        """Returns one for each customer with an event, by code."""
        every = map(self.of, self._book.customers.values())
        return [statement for statement in every if statement.sites or statement.awaited_days]

    @property
    def edition(self) -> str:
        return edition_of([[statement.edition for statement in self.statements], *self.unassigned])
