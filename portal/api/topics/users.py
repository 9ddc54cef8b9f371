"""Users and their roles, within the limits of `portal.access.managing`."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.crypto import get_random_string
from django.utils.translation import gettext, gettext_noop
from rest_framework.serializers import EmailField

from portal import audit
from portal.access import visible
from portal.access.managing import manageable_parties, manageable_users
from portal.api import fields as f
from portal.api.errors import ConflictError, invalid
from portal.api.routes import Call, Paged, Routes
from portal.models import Role, RoleKind, User
from portal.web.guards import CLERK

api = Routes("users")
ADDED = gettext_noop("Added the user %(name)s, with the roles: %(roles)s.")
CHANGED = gettext_noop("Changed the user %(name)s (%(fields)s), who now has the roles: %(roles)s.")


class RoleShape(f.Shape):
    """A clerk has an area and no party. Other roles have a party and no area."""

    kind = f.choice(RoleKind)
    party = f.Code(default="", allow_blank=True)
    area = f.area(default="", allow_blank=True)


class UserShape(f.Shape):
    id = f.Int()
    username = f.Text()
    email = f.Text()
    last_name = f.Text()
    first_name = f.Text()
    is_active = f.Flag()
    roles = RoleShape(many=True)


class UserSettings(f.Shape):
    email = EmailField(max_length=254)
    last_name = f.Text(default="", allow_blank=True, max_length=150)
    first_name = f.Text(default="", allow_blank=True, max_length=150)
    is_active = f.Flag(default=True, help_text="False also stops the user's tokens.")
    roles = f.each(RoleShape, 100)


class NewUser(UserSettings):
    username = f.Text(max_length=150, validators=[User.username_validator])


class UserFilters(f.Query):
    username = f.Text(max_length=150)
    is_active = f.Flag()


@api.get("users/", "users", [CLERK], Paged(UserShape), query=UserFilters)
def users(call: Call) -> QuerySet[User]:
    """The users of your areas."""
    roles = Prefetch("roles", visible(call.user, Role).order_by("pk"))
    return visible(call.user, User).filter(**call.query).prefetch_related(roles).order_by("username")


@api.get("users/<int:pk>/", "user", [CLERK], UserShape)
def user(call: Call, pk: int) -> User:
    """One user."""
    return get_object_or_404(users(call), pk=pk)


def _check_role(call: Call, place: str, *, kind: str, party: str, area: str) -> None:
    is_clerk = kind == RoleKind.CLERK
    if (bool(area), bool(party)) != (is_clerk, not is_clerk):
        raise invalid(
            place, gettext("A clerk has an area and no party. Other roles have a party and no area.")
        )
    if not (
        call.user.is_superuser if is_clerk else manageable_parties(call.viewer).filter(party=party).exists()
    ):
        raise invalid(place, gettext("This role is not yours to give."))


@transaction.atomic
def _save(call: Call, account: User, action: str) -> User:
    given: list[dict[str, Any]] = call.given.pop("roles")
    for position, role in enumerate(given):
        _check_role(call, f"roles[{position}]", **role)
    changed = ", ".join(name for name, value in call.given.items() if getattr(account, name) != value)
    for name, value in call.given.items():
        setattr(account, name, value)
    account.save()
    # A role for a party that has no contract yet is not shown to the clerk, who must not drop it unawares.
    visible(call.user, Role).filter(user=account).delete()
    for role in given:
        account.roles.get_or_create(**role)
    told = ", ".join(f"{role.kind} {role.party or role.area}" for role in account.roles.order_by("pk"))
    audit.record(
        call.viewer.as_clerk,
        action,
        now=call.now,
        name=account.username,
        roles=told or "–",
        fields=changed or "roles",
    )
    return account


@api.post("users/", "users", [CLERK], UserShape, body=NewUser, status=201)
def add(call: Call) -> User:
    """Add a user, who then chooses a password through the sign-in page's reset."""
    call.given["username"] = User.normalize_username(call.given["username"])
    if User.objects.filter(username__iexact=call.given["username"]).exists():
        raise ConflictError({"username": gettext("This user name is taken.")})
    account = User()
    account.set_password(get_random_string(40))  # An unusable one could not be reset.
    return _save(call, account, ADDED)


@api.on("PUT", "users/<int:pk>/", "user", [CLERK], UserShape, body=UserSettings)
def change(call: Call, pk: int) -> User:
    """Replace a user's details and roles. Only a superuser manages clerks."""
    account = get_object_or_404(visible(call.user, User), pk=pk)
    if not manageable_users(call.viewer).filter(pk=pk).exists():
        raise PermissionDenied
    return _save(call, account, CHANGED)
