"""A user's roles, read once for each request."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.conf import settings
from django.db.models import Q, QuerySet

from portal.models import Role, RoleKind, User
from settlement.actors import Actor
from settlement.models import Contract
from settlement.queries.compiled import CompiledQuery
from settlement.queries.master import spans
from settlement.vocabulary import NO, Area


class Holding(NamedTuple):
    """The days on which a party is a contract's holder. The contract's own validity is not applied."""

    contract: Contract
    first_date: date
    last_date: date


@dataclass(frozen=True)
class Viewer:
    user: User
    areas: frozenset[str] = frozenset()  # As a clerk, or as the company's staff in a participant's portal.
    staff_of: frozenset[str] = frozenset()  # Party codes.
    retailer_of: frozenset[str] = frozenset()

    @property
    def parties(self) -> frozenset[str]:
        return self.staff_of | self.retailer_of

    @property
    def roles(self) -> frozenset[str]:
        held = {
            RoleKind.CLERK: self.areas,
            RoleKind.STAFF: self.staff_of,
            RoleKind.RETAILER: self.retailer_of,
        }
        return frozenset(kind for kind, scope in held.items() if scope)

    @property
    def is_company(self) -> bool:
        """Whether this is a participant's portal, and the user runs it."""
        return settings.IS_PARTICIPANT and bool(self.areas)

    @property
    def review_areas(self) -> frozenset[str]:
        """Those whose review queues the user works. A participant's portal has none."""
        return frozenset() if settings.IS_PARTICIPANT else self.areas

    @property
    def as_clerk(self) -> Actor:
        return Actor(self.user.username, self.user.pk, areas=self.areas)

    @property
    def as_staff(self) -> Actor:
        return Actor(self.user.username, self.user.pk, parties=self.staff_of, keeps_own_books=self.is_company)

    @property
    def in_all_roles(self) -> Actor:
        """As a clerk and for each party at once. Staff and retailers alike speak for their party."""
        return replace(self.as_clerk, parties=self.parties)

    @cached_property
    def holdings(self) -> list[Holding]:
        """The contracts that the viewer's parties hold or have held, whether as staff or as a retailer."""
        if not self.parties:
            return []
        ever_held = Contract.in_force().filter(party__in=self.parties).values("contract")
        rows = defaultdict(list)
        for row in Contract.in_force().filter(contract__in=ever_held).order_by("contract"):
            rows[row.contract].append(row)
        holdings = (Holding(*span) for versions in rows.values() for span in spans(versions))
        return [holding for holding in holdings if holding.contract.party in self.parties]

    @property
    def staff_holdings(self) -> list[Holding]:
        return [holding for holding in self.holdings if holding.contract.party in self.staff_of]

    def held_by_staff(self, contract: str = "contract", day: str = "date") -> Q:
        """Selects rows of the staff's contracts, for the days on which their party is the holder."""
        always, chosen = [], Q()
        for row, first, last in self.staff_holdings:
            if (first, last) == (date.min, date.max):
                always.append(row.contract)
            else:
                chosen |= Q(**{contract: row.contract, f"{day}__range": (first, last)})
        return chosen | Q(**{f"{contract}__in": always})

    def of_areas_or_parties(self) -> Q:
        """Selects rows whose `area` is one of the clerk's, or whose `party` is one of the viewer's."""
        return Q(area__in=self.areas) | Q(party__in=self.parties)

    def in_clerks_areas(self, contract: str = "contract") -> Q:
        """Selects rows whose contract is in one of the clerk's areas."""
        return Q(**{f"{contract}__in": Contract.objects.filter(area__in=self.areas).values("contract")})


def viewer_of(user: User) -> Viewer:
    if "_viewer" not in user.__dict__:
        user.__dict__["_viewer"] = _read(user)
    viewer: Viewer = user.__dict__["_viewer"]
    return viewer


def _own_parties() -> set[str]:
    return set(Contract.in_force().filter(external=NO).values_list("party", flat=True).distinct())


def is_operators_database() -> bool:
    """Returns whether there are clerks and several parties with contracts, as only an operator has."""
    return len(_own_parties()) > 1 and Role.objects.filter(kind=RoleKind.CLERK).exists()


def company_parties() -> set[str]:
    """Returns the parties whose books a participant's portal keeps: those with a contract of their own.

    While there is no such contract, they are those that a superuser is staff of. An operator's database has
    none, so that starting it in the wrong mode shows no party another's figures.
    """
    if own := _own_parties():
        return set() if len(own) > 1 and is_operators_database() else own
    founders = Role.objects.filter(kind=RoleKind.STAFF, user__is_superuser=True, user__is_active=True)
    outsiders = Contract.in_force().values("party")
    return set(founders.exclude(party__in=outsiders).values_list("party", flat=True))


def company_users() -> QuerySet[User]:
    """Returns those who run a participant's portal."""
    staff = Role.objects.filter(kind=RoleKind.STAFF, party__in=company_parties()).values("user")
    return User.objects.filter(Q(pk__in=staff) | Q(is_superuser=True), is_active=True)


_ROLES = CompiledQuery(lambda user: Role.objects.filter(user=user).values_list("kind", "party", "area"), 1)


def _read(user: User) -> Viewer:
    if not user.is_active:
        return Viewer(user)
    scopes = defaultdict(set)
    for kind, party, area in _ROLES.rows(user.pk):
        scopes[kind].add(party or area)
    staff_of, areas = scopes[RoleKind.STAFF], scopes[RoleKind.CLERK]
    if user.is_superuser:
        areas = set(Area.values)
    elif settings.IS_PARTICIPANT:  # The company's staff do a clerk's work, and a clerk's role gives nothing.
        areas = set(Area.values) if staff_of and staff_of & company_parties() else set()
    return Viewer(user, frozenset(areas), frozenset(staff_of), frozenset(scopes[RoleKind.RETAILER]))
