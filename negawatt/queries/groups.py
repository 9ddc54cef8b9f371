"""Which sites are in which groups, and when."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from negawatt.models import Membership, SuppressionGroup
from settlement.models import Contract, Party, SupplyPoint
from settlement.queries.master import Master, in_effect, spans


class Stay(NamedTuple):
    """The days of a membership under one row of its group's settings, within the contract's validity."""

    membership: Membership
    group: SuppressionGroup
    first: date
    last: date


def stays(master: Master) -> Iterator[Stay]:
    memberships = master.by(Membership, "group")
    for code, rows in master.by(SuppressionGroup, "group").items():
        for group, begins, ends in spans(rows):
            if contract := master.contract(group.contract):
                begins, ends = max(begins, contract.valid_from), min(ends, contract.last_date)
                for row in memberships.get(code, ()):
                    first, last = max(begins, row.valid_from), min(ends, row.last_date)
                    if first <= last:
                        yield Stay(row, group, first, last)


def groups_on(master: Master, day: date) -> dict[str, SuppressionGroup]:
    """By code, the settings of every group whose contract is valid that day."""
    rows = (in_effect(rows, day) for _, rows in sorted(master.by(SuppressionGroup, "group").items()))
    return {row.group: row for row in rows if row and master.contract_on(row.contract, day)}


def sites_on(master: Master, groups: Collection[str], day: date) -> dict[str, list[str]]:
    rows = master.by(Membership, "group", groups)
    return {
        code: sorted(row.supply_point for row in rows.get(code, ()) if row.covers(day)) for code in groups
    }


def first_day_with_sites(master: Master, code: str, day: date) -> date:
    """Returns the first day from `day` on when the group has a site, or `day` itself if there is none."""
    rows = master.by(Membership, "group", [code]).get(code, ())
    return min((max(row.valid_from, day) for row in rows if row.last_date >= day), default=day)


def supplies_on(master: Master, sites: Collection[str], day: date) -> dict[str, SupplyPoint]:
    rows = master.by(SupplyPoint, "supply_point", sites)
    return {site: row for site in sites for row in rows.get(site, ()) if row.covers(day)}


def party_name(master: Master, party: str) -> str:
    return next((f"{row.name} ({party})" for row in master.by(Party, "party").get(party, ())), party)


def holder_on(master: Master, contract: str, day: date) -> str:
    """Returns a contract's holder on a day, even outside its validity, or "" if there is no contract."""
    row = in_effect(master.by(Contract, "contract").get(contract, ()), day)
    return row.party if row else ""


def group_on(master: Master, code: str, day: date) -> SuppressionGroup | None:
    return in_effect(master.by(SuppressionGroup, "group").get(code, ()), day)
