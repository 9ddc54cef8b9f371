"""A month's external contracts, with the trades that wait for their figures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.http import Http404

from portal.access import viewer_of, visible
from portal.models import User
from portal.queries.files.exports import plan_lines
from portal.queries.names import party_names
from settlement.calc.plan_edits import TRADES, as_one_plan
from settlement.calc.plans import Item, Line, Plan
from settlement.formats.layouts import PLANS
from settlement.formats.records import SLOT_COLUMNS
from settlement.formats.reports.trades import TradeTotal, added_up, kwh_of
from settlement.models import Contract, PlanVersion
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.queries.counterparties import Counterparty, unknown_counterparties
from settlement.queries.master import Master
from settlement.queries.plan_history import submissions_by_day
from settlement.vocabulary import YES, days_between, month_end

MIRRORED = {Item.PURCHASE: Item.SALE, Item.SALE: Item.PURCHASE}


class ExternalContract(NamedTuple):
    contract: Contract
    name: str
    unconfirmed: list[TradeTotal]  # As the settled contracts planned them, so each names one of those.
    confirmed_days: int  # Those on which it has a line for every trade with it.

    @property
    def unconfirmed_kwh(self) -> int:
        return kwh_of(self.unconfirmed)


def to_add(user: User, problems: Iterable[Problem]) -> list[Counterparty]:
    """Returns the unknown counterparties of a refusal, if the user may add them."""
    return unknown_counterparties(problems, Master(latest_number())) if viewer_of(user).areas else []


class MonthOfTrades:
    """Compares the plans in force, so that it needs no run and serves coming days too."""

    def __init__(self, user: User, month: date) -> None:
        self._master, self._days = Master(latest_number()), days_between(month, month_end(month))
        self._user, self._areas = user, viewer_of(user).areas
        rows = (self._master.contract_on(code, day) for code in self._external_codes() for day in self._days)
        self.contracts = {row.contract: row for row in rows if row}

    def _external_codes(self) -> list[str]:
        rows = visible(self._user, Contract).filter(until=None, external=YES)
        return sorted(set(rows.values_list("contract", flat=True)))

    def _by_day(self) -> Iterator[tuple[date, dict[str, list[Line]], dict[str, list[Line]]]]:
        """Yields each day, the external contracts' lines, and those that would confirm others' trades."""
        areas = {row.area for row in self.contracts.values()} & self._areas
        in_areas = Contract.in_force().filter(area__in=areas).values("contract")
        for day in self._days if areas else ():
            rows = visible(self._user, PlanVersion).filter(date=day, contract__in=in_areas)
            loaded, wanted = defaultdict(list), defaultdict(list)
            for (code, _), sent in sorted(submissions_by_day(rows, self._master.as_of).items()):
                plan = as_one_plan(sent)
                if code in self.contracts:
                    loaded[code] = plan.lines()
                elif not self.contracts.keys().isdisjoint(plan.labels[2::3]):
                    for other, line in self._answers(code, day, plan):
                        wanted[other].append(line)
            yield day, loaded, wanted

    def _answers(self, code: str, day: date, plan: Plan) -> Iterator[tuple[str, Line]]:
        totals: dict[tuple[str, Item], list[list[int]]] = defaultdict(list)
        for line in plan.lines():
            other = line.item in TRADES and self._master.contract_on(line.counterparty, day)
            if other and other.is_external and other.area == self._master.contract_area(code):
                totals[line.counterparty, MIRRORED[line.item]].append(list(line.kwh))
        for (counterparty, item), rows in totals.items():
            if any(kwh := [sum(slot) for slot in zip(*rows, strict=True)]):
                yield counterparty, Line(item, kwh, counterparty=code)

    def listed(self) -> list[ExternalContract]:
        trades: dict[str, list[TradeTotal]] = defaultdict(list)
        confirmed: dict[str, int] = defaultdict(int)
        for day, loaded, wanted in self._by_day():
            for code, lines in wanted.items():
                lacking = _lacking(loaded[code], lines)
                confirmed[code] += not lacking
                trades[code] += (
                    TradeTotal(line.counterparty, MIRRORED[line.item].name.lower(), sum(line.kwh), (day,))
                    for line in lacking
                )
        names = party_names(row.party for row in self.contracts.values())
        return [
            ExternalContract(row, names.get(row.party, ""), added_up(trades[code]), confirmed[code])
            for code, row in self.contracts.items()
        ]

    def lines_file(self, code: str) -> tuple[str, list[Sequence[object]]]:
        """Returns a contract's lines as a plans file, with the settled side's figures for those it lacks."""
        if code not in self.contracts or self.contracts[code].area not in self._areas:
            raise Http404
        rows: list[Sequence[object]] = [(*PLANS.names, *SLOT_COLUMNS)]
        for day, loaded, wanted in self._by_day():
            rows += plan_lines(code, day, Plan.of([*loaded[code], *_lacking(loaded[code], wanted[code])]))
        return f"plans_{code}_{self._days[0]:%Y-%m}.csv", rows


def _lacking(loaded: list[Line], wanted: list[Line]) -> list[Line]:
    known = {(line.item, line.counterparty) for line in loaded}
    return [line for line in wanted if (line.item, line.counterparty) not in known]
