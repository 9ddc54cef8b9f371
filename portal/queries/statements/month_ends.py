"""The month's end: each account's amount so far, and the whole month's, real or estimated."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import NamedTuple

from django.conf import settings
from django.db.models import Q, TextChoices
from django.utils.translation import pgettext_lazy

from billing.calc.month_end import Projection, has_fair_mean, project
from billing.models import ExposureLine, Source
from billing.models.exposure import SETTLED
from billing.queries.finality import day_ranges
from portal.access import Viewer
from portal.queries.names import party_names
from portal.queries.statements.accounts import published_runs
from portal.queries.statements.month_end_figures import AreaMonth
from settlement.models import Contract, SupplyPoint
from settlement.queries.charges import Account
from settlement.queries.statements import Summary, latest_summaries
from settlement.vocabulary import NO, Area, StageName, days_between, month_end


class EndState(TextChoices):
    BILLED = "billed", pgettext_lazy("month's end", "Billed")
    REPORTED = "reported", pgettext_lazy("month's end", "Every day is in the statement")
    ESTIMATED = "estimated", pgettext_lazy("month's end", "Estimate")
    TOO_FEW_DAYS = "too_few_days", pgettext_lazy("month's end", "Too few days to estimate")


class DayYen(NamedTuple):
    date: date
    yen: int


@dataclass
class MonthEnd:
    """Yen include tax, and are positive if the party pays."""

    area: str
    month: date
    account: Account
    statement: Summary | None
    days: int
    name: str = ""
    reported_days: int = 0
    billed_yen: int | None = None
    correction_yen: int = 0  # What other stages, and correcting the plans, add to the statement.
    unreported: list[ExposureLine] = field(default_factory=list)  # Exposure's estimates of delivered days.
    gaps: list[date] = field(default_factory=list)  # Delivered, and without any figure.
    days_ahead: int = 0
    recent: list[DayYen] = field(default_factory=list)
    projection: Projection | None = None  # Of the gaps and the days ahead.
    doubted_days: list[date] = field(default_factory=list)

    @property
    def party(self) -> str:
        return self.account.member or self.account.holder

    @property
    def so_far_yen(self) -> int | None:
        return self.statement.amounts.net_with_tax if self.statement else None

    @property
    def unreported_yen(self) -> int:
        return sum(line.owed_yen for line in self.unreported)

    @property
    def projected_days(self) -> int:
        return len(self.gaps) + self.days_ahead

    @property
    def state(self) -> EndState:
        if self.billed_yen is not None:
            return EndState.BILLED
        if self.reported_days == self.days and not self.correction_yen:
            return EndState.REPORTED
        return EndState.ESTIMATED if self.projection or not self.projected_days else EndState.TOO_FEW_DAYS

    @property
    def is_estimate(self) -> bool:
        """A participant's own statements are estimates too."""
        return self.state == EndState.ESTIMATED or (
            self.state == EndState.REPORTED and settings.IS_PARTICIPANT
        )

    @property
    def stage_label(self) -> str:
        return str(StageName(self.statement.basis.stage).label) if self.statement else ""

    @property
    def _delivered_yen(self) -> int:
        return (self.so_far_yen or 0) + self.correction_yen + self.unreported_yen

    @property
    def whole_yen(self) -> int | None:
        if self.state == EndState.ESTIMATED:
            return self._delivered_yen + (self.projection.yen if self.projection else 0)
        return self.so_far_yen if self.state == EndState.REPORTED else self.billed_yen

    @property
    def low_yen(self) -> int | None:
        low = self.projection.low_yen if self.projection else None
        return None if low is None else self._delivered_yen + low

    @property
    def high_yen(self) -> int | None:
        high = self.projection.high_yen if self.projection else None
        return None if high is None else self._delivered_yen + high

    @property
    def unusual_days(self) -> list[DayYen]:
        return [self.recent[place] for place in self.projection.unusual] if self.projection else []

    @property
    def recent_dates(self) -> str:
        return day_ranges(day.date for day in self.recent)

    @property
    def gap_dates(self) -> str:
        return day_ranges(self.gaps)


def _month_end(figures: AreaMonth, account: Account, days: set[date], statement: Summary | None) -> MonthEnd:
    known = figures.published_days(account)
    days = days | known
    end = MonthEnd(figures.area, figures.month, account, statement, len(days))
    end.reported_days = len(known & statement.basis.runs.keys()) if statement else 0
    end.billed_yen = figures.billed_yen.get(account)
    if end.billed_yen is not None:
        return end
    end.doubted_days = sorted(figures.doubted[account.contract] & days)
    published, recent = figures.published_yen[account], figures.recent_yen(account)
    if (lines := figures.exposure.get(account)) and figures.exposed_to:
        end.unreported = [line for line in lines if line.source not in (*SETTLED, Source.PLAN_CORRECTION)]
        published = sum(line.owed_yen for line in lines) - end.unreported_yen
        known = {day for day in days if day <= figures.exposed_to}
        if not has_fair_mean(list(recent.values())):
            end.unreported = [line for line in end.unreported if line.source != Source.NEARBY_DAYS]
            known &= figures.exposed_days(account.contract)
    end.correction_yen = published - (end.so_far_yen or 0)
    end.gaps = sorted(day for day in days - known if day < figures.today)
    end.days_ahead = len(days - known) - len(end.gaps)
    if end.projected_days:
        end.recent = list(map(DayYen._make, recent.items()))
        end.projection = project([day.yen for day in end.recent], end.projected_days)
    return end


def _supplied_days(viewer: Viewer, month: date) -> dict[tuple[str, str], set[date]]:
    """Returns by contract and retailer the days on which one of the viewer's parties has a supply point."""
    end, days = month_end(month), defaultdict(set)
    points = SupplyPoint.in_force().filter(retailer__in=viewer.parties, valid_from__lte=end)
    periods = points.exclude(valid_to__lt=month).values_list("contract", "retailer", "valid_from", "valid_to")
    for contract, retailer, first, last in periods.distinct():
        days[contract, retailer].update(days_between(max(first, month), min(last or end, end)))
    return days


class OpenAccount(NamedTuple):
    """An account whose month's end is yet to be worked out."""

    area: str
    account: Account
    days: set[date]
    statement: Summary | None


def _of_area(
    viewer: Viewer, figures: AreaMonth, supplied: dict[tuple[str, str], set[date]]
) -> Iterator[OpenAccount]:
    """A clerk gets every holder's account. A member's share is only for that member."""
    runs = published_runs(viewer.user).filter(area=figures.area)
    statements = {
        one.account: one for one in latest_summaries(runs, figures.month, figures.end, figures.contracts)
    }
    accounts = {account: set[date]() for account in statements} | figures.held
    for (contract, member), days in supplied.items():
        for account, held in figures.held.items():
            if account.contract == contract and account.holder != member and days & held:
                accounts[account._replace(member=member)] = days & held
    for account in sorted(accounts):
        is_clerks = figures.area in viewer.areas and not account.member
        if is_clerks or (account.member or account.holder) in viewer.parties:
            yield OpenAccount(figures.area, account, accounts[account], statements.get(account))


def readable_contracts(
    viewer: Viewer, month: date, today: date, *, area: str = "", contract: str = ""
) -> list[tuple[str, str]]:
    """Returns the area and code of each that is valid in a month. One that has not begun has none."""
    if month > today:
        return []
    held = (
        row.contract for row, first, last in viewer.holdings if first <= month_end(month) and month <= last
    )
    own = {*held, *(code for code, _ in _supplied_days(viewer, month))}
    rows = Contract.in_force().filter(Q(area__in=viewer.areas) | Q(contract__in=own), external=NO)
    rows = rows.filter(valid_from__lte=month_end(month)).exclude(valid_to__lt=month)
    rows = rows.filter(Q(area=area) if area else Q(), Q(contract=contract) if contract else Q())
    places = {one: place for place, one in enumerate(Area.values)}
    return sorted(set(rows.values_list("area", "contract")), key=lambda row: (places[row[0]], row[1]))


def readable_accounts(
    viewer: Viewer, month: date, today: date, contracts: Iterable[tuple[str, str]]
) -> list[OpenAccount]:
    """Returns the accounts that the viewer may read, of some of the `readable_contracts`. No day is read."""
    supplied = _supplied_days(viewer, month)
    return [
        one
        for area, rows in groupby(contracts, itemgetter(0))
        for one in _of_area(viewer, AreaMonth(area, month, today, {code for _, code in rows}), supplied)
    ]


def month_ends(month: date, today: date, accounts: Iterable[OpenAccount]) -> list[MonthEnd]:
    ends = list[MonthEnd]()
    for area, of_area in groupby(accounts, attrgetter("area")):
        rows = list(of_area)
        figures = AreaMonth(area, month, today, {one.account.contract for one in rows})
        ends += (_month_end(figures, one.account, one.days, one.statement) for one in rows)
    names = party_names(end.party for end in ends)
    for end in ends:
        end.name = names.get(end.party, "")
    return ends


class EndTotal(NamedTuple):
    so_far_yen: int | None
    whole_yen: int | None  # None if any account has too few days.
    is_estimate: bool


def total_of(ends: Sequence[MonthEnd]) -> EndTotal:
    """Counts no share of a contract whose whole is among them."""
    accounts = {end.account for end in ends}
    ends = [end for end in ends if not (end.account.member and end.account._replace(member="") in accounts)]
    so_far = [end.so_far_yen for end in ends if end.so_far_yen is not None]
    whole = [end.whole_yen for end in ends if end.whole_yen is not None]
    return EndTotal(
        sum(so_far) if so_far else None,
        sum(whole) if len(whole) == len(ends) else None,
        any(end.is_estimate for end in ends),
    )
