"""The suppression groups that a user may read, and their sites."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from django.http import Http404

from negawatt.models import Membership, SuppressionGroup
from negawatt.queries.groups import group_on, supplies_on
from portal.models import User
from portal.queries.negawatt.contracts import get_contract
from settlement.models import Contract, SupplyPoint
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import Voltage


class ReadableGroup(NamedTuple):
    master: Master  # The master data that it was read from.
    contract: Contract
    is_own: bool  # The user is the aggregator's staff, rather than only a clerk.
    group: SuppressionGroup


def get_group(user: User, code: str, day: date, *, own_only: bool = False) -> ReadableGroup:
    """Returns a group's settings on a day, or its first ones. Raises Http404 as `get_contract` does."""
    master = Master(latest_number())
    group = group_on(master, code, day) or next(iter(group_settings(master, code)), None)
    if group is None:
        raise Http404
    return ReadableGroup(*get_contract(user, group.contract, day, own_only=own_only, master=master), group)


def group_settings(master: Master, code: str) -> list[SuppressionGroup]:
    """Returns a row for each change of a group's settings, oldest first."""
    return sorted(master.by(SuppressionGroup, "group").get(code, ()), key=lambda row: row.first_date)


def group_memberships(master: Master, code: str) -> list[Membership]:
    """Returns a group's past, present and future memberships, by site and first day."""
    return sorted(master.by(Membership, "group", [code]).get(code, ()), key=lambda row: row.key)


def site_names(master: Master, sites: Collection[str], day: date) -> dict[str, str]:
    return {site: supply.name for site, supply in supplies_on(master, sites, day).items()}


class MemberSite(NamedTuple):
    """A site as its aggregator may know it. The other group of a shared site is not named."""

    membership: Membership
    name: str
    voltage: Voltage | None
    is_shared: bool


def member_sites(master: Master, memberships: Sequence[Membership]) -> list[MemberSite]:
    codes = [row.supply_point for row in memberships]
    supplies = master.by(SupplyPoint, "supply_point", codes)
    in_any_group = master.by(Membership, "supply_point", codes)
    sites = []
    for row in memberships:
        supply = next((s for s in supplies.get(row.supply_point, ()) if s.last_date >= row.valid_from), None)
        is_shared = any(
            other.group != row.group
            and other.valid_from <= row.last_date
            and row.valid_from <= other.last_date
            for other in in_any_group[row.supply_point]
        )
        name, voltage = (supply.name, Voltage(supply.voltage)) if supply else ("", None)
        sites.append(MemberSite(row, name, voltage, is_shared))
    return sites
