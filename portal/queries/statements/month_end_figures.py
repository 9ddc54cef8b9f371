"""What an area's month is known to have cost: by its bills, its published days, and exposure's estimates."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from functools import cached_property

from django.conf import settings
from django.db.models import Sum

from billing.calc.month_end import LOOK_BACK_DAYS
from billing.formats.layouts import month_cell
from billing.models import (
    BilledMonth,
    CountedBill,
    Document,
    ExposureLine,
    ExposureState,
    OutsideBill,
    Source,
)
from billing.queries.exposure.days import stored_days
from billing.queries.exposure.estimated_days import Sourced
from billing.queries.exposure.scope import furthest_runs
from billing.queries.exposure.staleness import stamps
from portal.queries.company.doubts import stored_lacks
from settlement.calc.amounts import Amounts
from settlement.calc.losses import WHOLE
from settlement.calc.money import SEN_PER_YEN
from settlement.models import Contract, RunDay
from settlement.parameters import TAX_PERCENT
from settlement.queries.bases import Basis
from settlement.queries.changes import latest_number
from settlement.queries.charges import Account, charge_lines, day_amounts
from settlement.queries.master import Master, spans
from settlement.vocabulary import NO, days_between, japan_date, month_end

DAY = timedelta(days=1)


class AreaMonth:
    """The figures of some contracts, whoever holds them. Yen are net, and include tax."""

    def __init__(self, area: str, month: date, today: date, contracts: Collection[str]) -> None:
        self.area, self.month, self.today, self.contracts = area, month, today, contracts
        self.end = month_end(month)
        self._recent_from = min(today, self.end + DAY) - LOOK_BACK_DAYS * DAY
        self._first = min(month, self._recent_from)

    @cached_property
    def _held(self) -> dict[Account, set[date]]:
        rows, versions = Contract.in_force().filter(area=self.area, external=NO), defaultdict(list)
        for row in rows.filter(contract__in=self.contracts):
            versions[row.contract].append(row)
        held: dict[Account, set[date]] = defaultdict(set)
        for row, first, last in (span for own in versions.values() for span in spans(own)):
            days = days_between(max(first, row.valid_from, self._first), min(last, row.last_date, self.end))
            held[Account(row.contract, row.party)].update(days)
        return held

    @cached_property
    def held(self) -> dict[Account, set[date]]:
        """The days of the month on which each party holds a contract that is settled here."""
        in_month = {one: {day for day in days if day >= self.month} for one, days in self._held.items()}
        return {account: days for account, days in in_month.items() if days}

    @cached_property
    def _run_days(self) -> list[RunDay]:
        basis = Basis(self.area, "", furthest_runs(self.area, self._first, self.end))
        return list(basis.days().defer("prices", "fit_prices", "fit_amounts", "point_counts"))

    @cached_property
    def _published_sen(self) -> dict[Account, dict[date, int]]:
        found: dict[Account, dict[date, int]] = defaultdict(dict)
        for day in self._run_days:
            for account, amount in day_amounts(day, self.contracts):
                found[account][day.date] = amount.shortage_sen - amount.surplus_sen
        return found

    def published_days(self, account: Account) -> set[date]:
        return {day for day in self._published_sen.get(account, ()) if day >= self.month}

    @cached_property
    def published_yen(self) -> Counter[Account]:
        """Of each day at the furthest stage that it has reached."""
        yen = Counter[Account]()
        for line in charge_lines((day for day in self._run_days if day.date >= self.month), self.contracts):
            yen[line.account] += Amounts(line.shortage, line.surplus).net_with_tax
        return yen

    @cached_property
    def billed_yen(self) -> dict[Account, int]:
        """Bills, their corrections, and what another system or, in a participant's portal, the TSO billed."""
        yen = Counter[Account]()
        billed = BilledMonth.objects.filter(area=self.area, month=self.month)
        if not settings.IS_PARTICIPANT and (latest := billed.values_list("latest", flat=True).first()):
            documents = Document.objects.filter(area=self.area, month=self.month, contract__in=self.contracts)
            yen.update(dict.fromkeys(self.held, 0))
            for contract, party, owed in documents.values_list("contract", "party").annotate(Sum("owed_yen")):
                yen[Account(contract, party)] += int(owed)
            for counted in CountedBill.objects.filter(billing=latest).select_related("bill"):
                yen[Account(counted.bill.contract, counted.party)] += counted.bill.amounts.net_with_tax
            return yen
        holders = defaultdict(list)
        for account in self.held:
            holders[account.contract].append(account.holder)
        for bill in OutsideBill.in_force().filter(month=month_cell(self.month)):
            if len(parties := [one for one in holders[bill.contract] if bill.party in ("", one)]) == 1:
                yen[Account(bill.contract, parties[0])] += bill.amounts.net_with_tax
        return yen

    @cached_property
    def exposed_to(self) -> date | None:
        """The last day of the stored exposure, if that follows the published runs."""
        if settings.IS_PARTICIPANT:
            return None
        state = ExposureState.objects.filter(area=self.area).first()
        if not (state and state.worked_out_at):
            return None
        day = japan_date(state.worked_out_at)
        return day - DAY if state.stamp == stamps([self.area], day)[self.area] else None

    @cached_property
    def exposure(self) -> dict[Account, list[ExposureLine]]:
        """Of the accounts for which exposure has a figure for every day up to `exposed_to`."""
        lines, found = ExposureLine.objects.filter(area=self.area, month=self.month), defaultdict(list)
        if not self.exposed_to:
            return {}
        for line in lines.filter(contract__in=self.contracts):
            found[Account(line.contract, line.party)].append(line)
        return {
            account: own
            for account, own in found.items()
            if all(line.source != Source.UNKNOWN for line in own)
            and max(self.published_days(account), default=date.min) <= self.exposed_to
        }

    @cached_property
    def _exposed(self) -> dict[date, Sourced]:
        return stored_days(self.area, self._first, self.end, self.contracts) if self.exposed_to else {}

    def exposed_days(self, contract: str) -> set[date]:
        """Returns those that exposure has worked out from their own inputs."""
        return {day for day, figures in self._exposed.items() if contract in figures}

    @cached_property
    def doubted(self) -> dict[str, set[date]]:
        """By contract, the days that a participant's portal estimated without an input."""
        found: dict[str, set[date]] = defaultdict(set)
        for month in {self.month, self._first.replace(day=1)} if settings.IS_PARTICIPANT else ():
            for lack in stored_lacks(self.area, month):
                found[lack.contract].update(lack.doubted)
        return found

    @cached_property
    def _tax_rate(self) -> int:
        tax = Master(latest_number()).find_parameter(TAX_PERCENT, self.area, self.end)
        return int(tax.value * 1000) if tax else max((day.tax_rate for day in self._run_days), default=0)

    def recent_yen(self, account: Account) -> dict[date, int]:
        """Returns the account's recent days that have sound figures, in order, at this month's tax rate."""
        sen = dict(self._published_sen.get(account, {}))
        for day in self.exposed_days(account.contract) & self._held.get(account, set()):
            source, figures = self._exposed[day][account.contract]
            if source != Source.PLANS:  # A day on which nothing was read says nothing of a usual one.
                sen[day] = figures.shortage_sen - figures.surplus_sen + figures.correction_sen
        return {
            day: round(sen[day] * (WHOLE + self._tax_rate) / (WHOLE * SEN_PER_YEN))
            for day in sorted(sen)
            if day >= self._recent_from and day not in self.doubted[account.contract]
        }
