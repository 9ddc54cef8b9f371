"""Whose demand forecasts a user may see, and for which days."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeVar

from django.http import Http404

from forecasting.formats.forecasts import WHOLE
from portal.access import Viewer
from portal.queries.members.groups import memberships
from settlement.vocabulary import ContractKind

Part = TypeVar("Part")


class Period(NamedTuple):
    first_date: date
    last_date: date
    holder: str


@dataclass(frozen=True)
class Subject:
    """A demand contract or one retailer's part of it, on the days that a viewer may know."""

    contract: str
    area: str
    member: str  # WHOLE, a member retailer, or the holder for its own supply points.
    periods: tuple[Period, ...]

    def holder_on(self, day: date) -> str | None:
        """Returns None on a day that is not the viewer's to know."""
        return next((one.holder for one in self.periods if one.first_date <= day <= one.last_date), None)

    @property
    def last_date(self) -> date:
        return max(one.last_date for one in self.periods)

    @property
    def is_holders_part(self) -> bool:
        return all(one.holder == self.member for one in self.periods)

    @property
    def file_stem(self) -> str:
        return "-".join(filter(None, (self.contract, self.member)))

    def part_of(self, accounts: Mapping[str, Part], day: date) -> Part | None:
        """Picks its own from a day's accounts. On a day without members, the holder's part is the whole."""
        if not (holder := self.holder_on(day)):
            return None
        return accounts.get(WHOLE if self.member == holder and len(accounts) == 1 else self.member)


def _held(viewer: Viewer) -> dict[tuple[str, str], list[Period]]:
    held = defaultdict(list)
    for row, since, until in viewer.staff_holdings:
        first, last = max(since, row.valid_from), min(until, row.last_date)
        if row.kind == ContractKind.DEMAND and not row.is_external and first <= last:
            held[row.contract, row.area].append(Period(first, last, row.party))
    return dict(held)


def has_subjects(viewer: Viewer) -> bool:
    return bool(_held(viewer)) or any(one.member in viewer.parties for one in memberships(viewer))


def subjects(viewer: Viewer) -> list[Subject]:
    """Returns them by contract: the whole, the holder's own part, and then the members.

    The holder's staff have all of these, a member has only itself, and a clerk has none.
    """
    held, known = _held(viewer), memberships(viewer)
    periods: dict[tuple[str, str, str], list[Period]] = defaultdict(list)
    with_members = {(one.contract, one.holder) for one in known}
    for (contract, area), spans in held.items():
        periods[contract, area, WHOLE] = spans
        for span in spans:
            if (contract, span.holder) in with_members:
                periods[contract, area, span.holder].append(span)
    for one in known:
        if one.holder in viewer.staff_of or one.member in viewer.parties:
            periods[one.contract, one.area, one.member].append(
                Period(one.first_date, one.last_date, one.holder)
            )
    found = (Subject(*key, tuple(spans)) for key, spans in periods.items())
    return sorted(found, key=lambda subject: subject.contract)


def subjects_of(viewer: Viewer, contract: str) -> list[Subject]:
    return [subject for subject in subjects(viewer) if subject.contract == contract]


def get_subject(viewer: Viewer, contract: str, member: str = "") -> Subject:
    """Without `member`, returns as much of the contract as the viewer has. Raises Http404."""
    for subject in subjects_of(viewer, contract):
        if member in ("", subject.member):
            return subject
    raise Http404
