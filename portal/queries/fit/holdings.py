"""A holder's own groups with their schemes, and its days with the TSO's figures."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from portal.access import Viewer
from portal.queries.fit.uptake import Uptake, uptakes
from settlement.calc.price_bases import BASIS_OF_SCHEME
from settlement.models import Contract, Group
from settlement.queries.changes import latest_number
from settlement.queries.master import spans
from settlement.queries.partial_master import PartialMaster
from settlement.vocabulary import BasisName, Scheme, days_between, japan_date

DAYS_AHEAD = timedelta(days=2)  # The first notice comes two days before delivery.


class GroupScheme(NamedTuple):
    contract: str
    group: str
    name: str
    scheme: Scheme
    first_date: date
    last_date: date | None

    @property
    def basis(self) -> BasisName:
        return BasisName(BASIS_OF_SCHEME[self.scheme].code)


def has_fit_groups(viewer: Viewer) -> bool:
    """Returns whether any of the staff's contracts has ever had a group under FIT."""
    contracts = Contract.in_force().values("contract")
    own = Group.in_force().exclude(scheme=Scheme.ORDINARY)
    return own.filter(contract__in=contracts.filter(party__in=viewer.staff_of)).exists()


def group_schemes(viewer: Viewer) -> list[GroupScheme]:
    """Returns each period of the staff's generation groups, within those in which they hold its contract."""
    holdings = viewer.staff_holdings
    master = PartialMaster(latest_number(), {holding.contract.contract for holding in holdings})
    periods = []
    for rows in master.by(Group, "group").values():
        for group, start, end in spans(rows):
            for contract, since, until in holdings:
                first, last = max(start, since, contract.valid_from), min(end, until, contract.last_date)
                if contract.contract == group.contract and first <= last:
                    terms = group.contract, group.group, group.name, Scheme(group.scheme)
                    periods.append(GroupScheme(*terms, first, None if last == date.max else last))
    return sorted(periods, key=lambda period: (period.contract, period.group, period.first_date))


def coming_uptakes(viewer: Viewer, now: datetime) -> list[Uptake]:
    """Returns how the staff's contracts with a 特例① group stand, from today to two days ahead."""
    held, today = [holding.contract for holding in viewer.staff_holdings], japan_date(now)
    master = PartialMaster(latest_number(), codes := {contract.contract for contract in held})
    return [
        uptake
        for day in days_between(today, today + DAYS_AHEAD)
        for area in sorted({contract.area for contract in held})
        for uptake in uptakes(master, area, day, now, codes)
        if uptake.contract.party in viewer.staff_of
    ]
