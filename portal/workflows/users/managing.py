"""What a clerk does to other users' accounts, and the rules on whose accounts and which roles."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import axes.utils
from django.conf import settings
from django.db import IntegrityError, transaction
from django.utils.translation import gettext_noop

from portal.access import Viewer, visible
from portal.access.users import manageable_parties, manageable_users
from portal.models import Job, Role, RoleKind, User
from portal.queries.users.accounts import shown_user, users_with_roles
from portal.queries.users.roles import RoleKey, areas_by_party
from portal.workflows.account.one_time_codes import remove_devices
from portal.workflows.desk.review import hand_back
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.users.invitations import queue_invitations
from portal.workflows.users.trail import record_about
from settlement.models import Party
from settlement.operations.master_checks import UNKNOWN_PARTY
from settlement.problems import NOWHERE, Problem, Refused
from settlement.queries.series_kinds import LOST_ZEROS

ADDED = gettext_noop("Added the user %(name)s, with the roles: %(roles)s.")
CHANGED = gettext_noop("Changed the user %(name)s (%(fields)s), who now has the roles: %(roles)s.")
INVITED = gettext_noop("Invited %(name)s by e-mail.")
UNLOCKED = gettext_noop("Unlocked %(name)s and removed their one-time codes.")
NAME_TAKEN = gettext_noop("This user name is taken.")
NOT_YOURS_TO_GIVE = gettext_noop("This role is not yours to give.")
NOT_YOURS_TO_MANAGE = gettext_noop(
    "You cannot change %(name)s, who is a clerk or has a role that reaches beyond your areas."
)
PARTIES_ONLY = gettext_noop("In this portal, a role is that of staff or of a retailer, and names a party.")
SUPERUSERS_ONLY = gettext_noop("Only a superuser can change %(name)s.")
DETAILS = ("username", "email", "last_name", "first_name", "is_active", "is_superuser")


class NotManageable(Refused):
    """The account is beyond the clerk's reach."""


class NameTaken(Refused):
    """Another user has this name, in upper or lower case."""


class RolesRefused(Refused):
    """Each problem's column is `roles[n]`, where n is the role's position among those asked for."""


@dataclass(frozen=True)
class Edit:
    """A checked addition or change of one user, not yet stored."""

    user: User  # With the new details. A new one has no primary key.
    fields: list[str]  # The details that differ from those stored.
    former_roles: frozenset[RoleKey]
    roles: frozenset[RoleKey]
    invites: bool

    @property
    def changes(self) -> list[str]:
        return self.fields + ["roles"] * (self.roles != self.former_roles)


def _normalized(name: str, value: Any) -> Any:
    if name == "username":
        return User.normalize_username(value)
    return User.objects.normalize_email(value) if name == "email" else value


class UserEditor:
    """Checks additions and changes by one clerk, and stores them together.

    It reads the clerk's reach once, so make it inside the transaction that stores them.
    """

    def __init__(self, viewer: Viewer) -> None:
        self.viewer = viewer

    @cached_property
    def party_areas(self) -> dict[str, set[str]]:
        return areas_by_party()

    @cached_property
    def _parties(self) -> set[str]:
        return set(Party.in_force().values_list("party", flat=True))

    @cached_property
    def _manageable_parties(self) -> set[str]:
        return set(manageable_parties(self.viewer).values_list("party", flat=True))

    @cached_property
    def _manageable_users(self) -> set[int]:
        users = manageable_users(self.viewer) if self.viewer.areas else User.objects.none()
        return set(users.values_list("pk", flat=True))

    @cached_property
    def _roles(self) -> dict[int, dict[RoleKey, bool]]:
        """Maps each user to their stored roles, and each role to whether the clerk sees it."""
        seen = set(visible(self.viewer.user, Role).values_list("pk", flat=True))
        roles: dict[int, dict[RoleKey, bool]] = {}
        for pk, user, kind, party, area in Role.objects.values_list("pk", "user", "kind", "party", "area"):
            roles.setdefault(user, {})[RoleKey(kind, party, area)] = pk in seen
        return roles

    @cached_property
    def _names(self) -> dict[str, int]:
        return {name.casefold(): pk for pk, name in User.objects.values_list("pk", "username")}

    def is_taken(self, username: str, *, except_by: int | None = None) -> bool:
        return self._names.get(username.casefold(), except_by) != except_by

    def check_manageable(self, users: Iterable[User]) -> None:
        if beyond := [user for user in users if user.pk not in self._manageable_users]:
            message = SUPERUSERS_ONLY if settings.IS_PARTICIPANT else NOT_YOURS_TO_MANAGE
            raise NotManageable(Problem.of(message, name=user.username) for user in beyond)

    def objection_to(self, role: RoleKey) -> str:
        """Returns why the clerk cannot give a role, in English, or "" if they can."""
        is_clerk = role.kind == RoleKind.CLERK
        if settings.IS_PARTICIPANT and (is_clerk or role.area or not role.party):
            return PARTIES_ONLY
        if (bool(role.area), bool(role.party)) != (is_clerk, not is_clerk):
            return gettext_noop("A clerk has an area and no party. Other roles have a party and no area.")
        if is_clerk:
            return "" if self.viewer.user.is_superuser else NOT_YOURS_TO_GIVE
        if role.party in self._parties:
            return "" if role.party in self._manageable_parties else NOT_YOURS_TO_GIVE
        return LOST_ZEROS if any(code.lstrip("0") == role.party for code in self._parties) else UNKNOWN_PARTY

    def _check_roles(self, roles: Sequence[RoleKey], held: Collection[RoleKey] = ()) -> None:
        problems = [
            Problem.of(objection, NOWHERE, f"roles[{position}]", role.party or role.area)
            for position, role in enumerate(roles)
            if role not in held and (objection := self.objection_to(role))
        ]
        if problems:
            raise RolesRefused(problems)

    def _apply_details(self, user: User, details: Mapping[str, Any]) -> list[str]:
        """Sets and checks the details that differ from the user's, and returns their names."""
        fields = []
        for name in (name for name in DETAILS if name in details):
            if (value := _normalized(name, details[name])) != _normalized(name, getattr(user, name)):
                setattr(user, name, value)
                fields.append(name)
        if "is_superuser" in fields and not self.viewer.user.is_superuser:
            raise NotManageable([Problem.of(NOT_YOURS_TO_GIVE)])
        if "username" in fields and self.is_taken(user.username, except_by=user.pk):
            raise NameTaken([Problem.of(NAME_TAKEN, NOWHERE, "username", user.username)])
        return fields

    def check_new(self, details: Mapping[str, Any], roles: Sequence[RoleKey], *, invite: bool) -> Edit:
        """Checks a new user. One who is switched off is invited only once they are switched on."""
        if not self.viewer.areas:
            raise NotManageable([Problem.of(NOT_YOURS_TO_GIVE)])
        user = User()
        user.await_password()
        fields = self._apply_details(user, details)
        if invite and not user.email:
            raise Refused.at(NOWHERE, gettext_noop("An invitation needs an e-mail address."), "email")
        self._check_roles(roles)
        return Edit(user, fields, frozenset(), frozenset(roles), invite and user.is_active)

    def check_change(self, stored: User, details: Mapping[str, Any], roles: Sequence[RoleKey] | None) -> Edit:
        """Checks a change. `roles` replaces those that the clerk sees, and None leaves them as they are.

        A user without a password is invited on being switched on, and again if their address is corrected.
        """
        self.check_manageable([stored])
        user, held = copy(stored), self._roles.get(stored.pk, {})
        fields = self._apply_details(user, details)
        if roles is None:
            roles = list(held)
        self._check_roles(roles, held)
        # A role for a party without a contract may be hidden from the clerk, who must not drop it unawares.
        unseen = [role for role, is_seen in held.items() if not is_seen]
        needs_link = "is_active" in fields or ("email" in fields and user.is_invited)
        invites = needs_link and user.awaits_password and user.is_active and bool(user.email)
        return Edit(user, fields, frozenset(held), frozenset([*roles, *unseen]), invites)

    def _areas_of(self, roles: Iterable[RoleKey]) -> set[str]:
        return {area for role in roles for area in self.party_areas.get(role.party, {role.area}) if area}

    def _home_areas(self, edit: Edit) -> str:
        """Returns the areas of the user's roles, or of those that they lose, or else those of the clerk."""
        areas = self._areas_of(edit.roles) or self._areas_of(edit.former_roles)
        clerks_areas = () if self.viewer.user.is_superuser else self.viewer.areas
        return " ".join(sorted(areas or edit.user.home_areas.split() or clerks_areas))

    def _store(self, edit: Edit, now: datetime) -> None:
        user, is_new = edit.user, edit.user.pk is None
        user.home_areas = self._home_areas(edit)
        try:
            user.save(update_fields=None if is_new else [*edit.fields, "home_areas"])
        except IntegrityError as error:  # Another clerk took the name after it was checked.
            raise NameTaken([Problem.of(NAME_TAKEN, NOWHERE, "username", user.username)]) from error
        for role in edit.former_roles - edit.roles:
            Role.objects.filter(user=user, **role._asdict()).delete()
        added = [Role(user=user, **role._asdict()) for role in sorted(edit.roles - edit.former_roles)]
        Role.objects.bulk_create(added, ignore_conflicts=True)
        told: dict[str, Any] = {} if is_new else {"fields": ", ".join(edit.changes)}
        self._record(user, ADDED if is_new else CHANGED, now, former_roles=edit.former_roles, **told)
        if any(role.kind == RoleKind.CLERK for role in edit.former_roles):
            hand_back(user, viewer=self.viewer, now=now)

    def _record(self, user: User, action: str, now: datetime, **params: Any) -> None:
        record_about(user, self.viewer.as_clerk, action, now=now, party_areas=self.party_areas, **params)

    def invite(self, users: Collection[User], now: datetime) -> Job:
        for user in users:
            self._record(user, INVITED, now)
        return queue_invitations(self.viewer, users, now=now)

    @transaction.atomic
    def save(self, edits: Collection[Edit], *, now: datetime) -> Job | None:
        """Stores the edits that change something. Returns the job that mails their invitations, if any."""
        for edit in edits:
            if edit.changes:
                self._store(edit, now)
        invited = [edit.user for edit in edits if edit.invites]
        return self.invite(invited, now) if invited else None


def lock_users(users: Iterable[User]) -> list[User]:
    """Reads users again, and keeps others from changing them until the transaction ends."""
    rows = User.objects.select_for_update(no_key=True).filter(pk__in=[user.pk for user in users])
    return list(rows.order_by("pk"))


@transaction.atomic
def create_user(
    viewer: Viewer,
    details: Mapping[str, Any],
    roles: Sequence[RoleKey],
    *,
    now: datetime,
    invite: bool = False,
    password: str = "",
) -> Edit:
    """Adds a user, who without `password` chooses one through an invitation or the password reset."""
    editor = UserEditor(viewer)
    edit = editor.check_new(details, roles, invite=invite and not password)
    if password:
        edit.user.set_password(password)
    editor.save([edit], now=now)
    return edit


@transaction.atomic
def change_user(
    viewer: Viewer,
    user: User,
    details: Mapping[str, Any],
    roles: Sequence[RoleKey],
    *,
    now: datetime,
    version: str | None = None,
) -> Edit:
    """Changes a user's details, and replaces those of their roles that the clerk sees."""
    editor, [stored] = UserEditor(viewer), lock_users([user])
    editor.check_manageable([stored])
    refuse_if_stale(shown_user(users_with_roles(viewer.user).get(pk=user.pk), viewer.user), version)
    edit = editor.check_change(stored, details, roles)
    editor.save([edit], now=now)
    return edit


@transaction.atomic
def set_password(viewer: Viewer, user: User, password: str | None, *, now: datetime) -> None:
    """Sets a user's password. None disables it, and the password reset with it."""
    UserEditor(viewer).check_manageable([user])
    user.set_password(password)
    user.save(update_fields=["password"])
    record_about(user, viewer.as_clerk, CHANGED, now=now, fields="password")


@transaction.atomic
def unlock_users(viewer: Viewer, users: Iterable[User], *, now: datetime) -> list[User]:
    """Lifts the users' lock-outs and removes their one-time codes, for all of them or for none."""
    users = lock_users(users)
    UserEditor(viewer).check_manageable(users)
    for user in users:
        axes.utils.reset(username=user.username)
        remove_devices(user)
        record_about(user, viewer.as_clerk, UNLOCKED, now=now)
    return users


def _objection_to_inviting(user: User) -> str:
    if user.has_usable_password():
        return gettext_noop("%(name)s has a password already, and can reset it from the sign-in page.")
    if not user.is_active:
        return gettext_noop("%(name)s is switched off, and cannot be invited.")
    return "" if user.email else gettext_noop("%(name)s has no e-mail address.")


@transaction.atomic
def invite_users(viewer: Viewer, users: Iterable[User], *, now: datetime) -> Job:
    """Sends a new invitation to users who have no password, to all of them or to none."""
    editor, users = UserEditor(viewer), lock_users(users)
    if not users:
        raise Refused.because(gettext_noop("Choose at least one user of your areas."))
    editor.check_manageable(users)
    objections = ((user, _objection_to_inviting(user)) for user in users)
    if problems := [Problem.of(objection, name=user.username) for user, objection in objections if objection]:
        raise Refused(problems)
    return editor.invite(users, now)
