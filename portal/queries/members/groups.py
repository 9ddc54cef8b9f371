"""Which retailers are members of which demand contract, and which of that a user may know."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from django.core.cache import cache
from django.http import Http404

from portal.access import Viewer
from portal.queries.names import party_names
from settlement.actors import Actor
from settlement.models import Change, Contract, SupplyPoint
from settlement.queries.master import Master, spans


class Membership(NamedTuple):
    """Days in a row on which a retailer has supply points in another's contract."""

    contract: str
    area: str
    holder: str
    member: str
    first_date: date
    last_date: date

    def covers(self, day: date) -> bool:
        return self.first_date <= day <= self.last_date


def _periods(master: Master) -> Iterator[Membership]:
    supplies = SupplyPoint.as_of(master.as_of).values_list("contract", "retailer", "valid_from", "valid_to")
    for code, retailer, start, end in supplies.distinct():
        for row, since, until in spans(master.by(Contract, "contract").get(code, ())):
            first, last = max(start, since, row.valid_from), min(end or date.max, until, row.last_date)
            if retailer != row.party and not row.is_external and first <= last:
                yield Membership(code, row.area, row.party, retailer, first, last)


def _joined(periods: list[Membership]) -> list[Membership]:
    joined: list[Membership] = []
    for one in sorted(periods):
        if (
            joined
            and joined[-1][:4] == one[:4]
            and one.first_date - timedelta(days=1) <= joined[-1].last_date
        ):
            joined[-1] = joined[-1]._replace(last_date=max(one.last_date, joined[-1].last_date))
        else:
            joined.append(one)
    return joined


def all_memberships() -> list[Membership]:
    """The menu asks on every page, so the supply points are read only once for each change of master data."""
    changes = Change.objects.filter(touches_master=True, number__isnull=False).order_by("number")
    number, at = changes.values_list("number", "received_at").last() or (0, None)
    key = f"memberships:{number}:{at and at.timestamp()}"
    return cache.get_or_set(key, lambda: _joined(list(_periods(Master(number or 0)))), 3600) or []


def memberships(viewer: Viewer) -> list[Membership]:
    """A holder knows all its members, and a member only itself. A clerk has no part in this."""
    if not viewer.parties:
        return []
    return [one for one in all_memberships() if not viewer.parties.isdisjoint((one.holder, one.member))]


@dataclass(frozen=True)
class Group:
    """A contract with members, as far as one viewer may know it."""

    viewer: Viewer
    memberships: list[Membership]

    @property
    def contract(self) -> str:
        return self.memberships[0].contract

    @property
    def area(self) -> str:
        return self.memberships[0].area

    @cached_property
    def names(self) -> dict[str, str]:
        return party_names(code for one in self.memberships for code in (one.holder, one.member))

    @property
    def holder(self) -> str:
        return max(self.memberships, key=lambda one: one.last_date).holder

    @cached_property
    def held(self) -> list[Membership]:
        """Returns those in which the viewer is the holder's staff."""
        return [one for one in self.memberships if one.holder in self.viewer.staff_of]

    @property
    def own_members(self) -> list[str]:
        """Returns the members that the viewer acts for."""
        return sorted({one.member for one in self.memberships} & self.viewer.parties)

    def actor_for(self, member: str) -> Actor:
        """Returns the viewer as one of its `own_members`, so that only that member's profiles apply."""
        return replace(self.viewer.as_staff, parties=frozenset([member]))


def groups(viewer: Viewer) -> list[Group]:
    own = memberships(viewer)
    codes = dict.fromkeys(one.contract for one in own)
    return [Group(viewer, [one for one in own if one.contract == code]) for code in codes]


def get_group(viewer: Viewer, contract: str, *, as_holder: bool = False, member: str = "") -> Group:
    """Raises Http404 unless the viewer is in it: as the holder's staff, or for a member, if that is asked."""
    group = Group(viewer, [one for one in memberships(viewer) if one.contract == contract])
    if (
        not group.memberships
        or (as_holder and not group.held)
        or (member and member not in group.own_members)
    ):
        raise Http404
    return group
