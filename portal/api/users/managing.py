"""Users and their roles, within the limits of `portal.access.users`."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.crypto import get_random_string
from django.utils.translation import gettext, gettext_noop
from rest_framework import serializers
from rest_framework.serializers import EmailField

from portal.access import visible
from portal.access.users import manageable_parties, manageable_users
from portal.api import fields
from portal.api.errors import ConflictError, invalid
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.models import Role, RoleKind, User
from portal.web.guards import CLERK
from portal.workflows.audit import trail as audit

api = Routes("users")
ADDED = gettext_noop("Added the user %(name)s, with the roles: %(roles)s.")
CHANGED = gettext_noop("Changed the user %(name)s (%(fields)s), who now has the roles: %(roles)s.")


class RoleSerializer(StrictSerializer):
    """A clerk has an area and no party. Other roles have a party and no area."""

    kind = fields.choice(RoleKind)
    party = fields.CodeField(default="", allow_blank=True)
    area = fields.area(default="", allow_blank=True)


class UserSerializer(StrictSerializer):
    id = serializers.IntegerField()
    username = serializers.CharField()
    email = serializers.CharField()
    last_name = serializers.CharField()
    first_name = serializers.CharField()
    is_active = serializers.BooleanField()
    roles = RoleSerializer(many=True)


class UserSettingsSerializer(StrictSerializer):
    email = EmailField(max_length=254)
    last_name = serializers.CharField(default="", allow_blank=True, max_length=150)
    first_name = serializers.CharField(default="", allow_blank=True, max_length=150)
    is_active = serializers.BooleanField(default=True, help_text="False also stops the user's tokens.")
    roles = fields.nested_list(RoleSerializer, 100)


class NewUserSerializer(UserSettingsSerializer):
    username = serializers.CharField(max_length=150, validators=[User.username_validator])


class UserFilters(QuerySerializer):
    username = serializers.CharField(max_length=150)
    is_active = serializers.BooleanField()


@api.get("users/", "users", [CLERK], Paged(UserSerializer), query=UserFilters)
def users(request: ApiRequest) -> QuerySet[User]:
    """The users of your areas."""
    roles = Prefetch("roles", visible(request.user, Role).order_by("pk"))
    return (
        visible(request.user, User)
        .filter(**request.validated_query)
        .prefetch_related(roles)
        .order_by("username")
    )


@api.get("users/<int:pk>/", "user", [CLERK], UserSerializer)
def user(request: ApiRequest, pk: int) -> User:
    """One user."""
    return get_object_or_404(users(request), pk=pk)


def _check_role(request: ApiRequest, place: str, *, kind: str, party: str, area: str) -> None:
    is_clerk = kind == RoleKind.CLERK
    if (bool(area), bool(party)) != (is_clerk, not is_clerk):
        raise invalid(
            place, gettext("A clerk has an area and no party. Other roles have a party and no area.")
        )
    if not (
        request.user.is_superuser
        if is_clerk
        else manageable_parties(request.viewer).filter(party=party).exists()
    ):
        raise invalid(place, gettext("This role is not yours to give."))


@transaction.atomic
def _save(request: ApiRequest, account: User, action: str) -> User:
    given: list[dict[str, Any]] = request.validated_data.pop("roles")
    for position, role in enumerate(given):
        _check_role(request, f"roles[{position}]", **role)
    changed = ", ".join(
        name for name, value in request.validated_data.items() if getattr(account, name) != value
    )
    for name, value in request.validated_data.items():
        setattr(account, name, value)
    account.save()
    # A role for a party that has no contract yet is not shown to the clerk, who must not drop it unawares.
    visible(request.user, Role).filter(user=account).delete()
    for role in given:
        account.roles.get_or_create(**role)
    told = ", ".join(f"{role.kind} {role.party or role.area}" for role in account.roles.order_by("pk"))
    audit.record(
        request.viewer.as_clerk,
        action,
        now=request.now,
        name=account.username,
        roles=told or "–",
        fields=changed or "roles",
    )
    return account


@api.post("users/", "users", [CLERK], UserSerializer, body=NewUserSerializer, status=201)
def add(request: ApiRequest) -> User:
    """Add a user, who then chooses a password through the sign-in page's reset."""
    request.validated_data["username"] = User.normalize_username(request.validated_data["username"])
    if User.objects.filter(username__iexact=request.validated_data["username"]).exists():
        raise ConflictError({"username": gettext("This user name is taken.")})
    account = User()
    account.set_password(get_random_string(40))  # An unusable one could not be reset.
    return _save(request, account, ADDED)


@api.on("PUT", "users/<int:pk>/", "user", [CLERK], UserSerializer, body=UserSettingsSerializer)
def change(request: ApiRequest, pk: int) -> User:
    """Replace a user's details and roles. Only a superuser manages clerks."""
    account = get_object_or_404(visible(request.user, User), pk=pk)
    if not manageable_users(request.viewer).filter(pk=pk).exists():
        raise PermissionDenied
    return _save(request, account, CHANGED)
