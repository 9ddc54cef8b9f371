"""Users and their roles."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import EmailField

from portal.api import fields
from portal.api.common import JobSerializer
from portal.api.errors import ConflictError
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.models import Job, RoleKind, User
from portal.queries.users.accounts import shown_user, users_with_roles
from portal.queries.users.roles import RoleKey
from portal.web.guards import CLERK
from portal.workflows.users import managing

api = Routes("users")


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
    awaits_password = serializers.BooleanField(help_text="The user has yet to choose a password.")
    roles = RoleSerializer(many=True)
    version = fields.version(shown_user)


class UserDetailsSerializer(StrictSerializer):
    username = serializers.CharField(
        required=False, max_length=150, validators=[User.username_validator], help_text="Renames the user."
    )
    email = EmailField(max_length=254)
    last_name = serializers.CharField(default="", allow_blank=True, max_length=150)
    first_name = serializers.CharField(default="", allow_blank=True, max_length=150)
    is_active = serializers.BooleanField(default=True, help_text="False also stops the user's tokens.")
    roles = fields.nested_list(RoleSerializer, 100)


class UserSettingsSerializer(UserDetailsSerializer):
    if_version = fields.if_version()


class NewUserSerializer(UserDetailsSerializer):
    username = serializers.CharField(max_length=150, validators=[User.username_validator])
    invite = serializers.BooleanField(
        default=False, help_text="Also mails the user a link to choose a password."
    )


class UserFilters(QuerySerializer):
    username = serializers.CharField(max_length=150)
    is_active = serializers.BooleanField()


@contextmanager
def _refusals_as_statuses() -> Iterator[None]:
    """Answers three of the workflow's refusals with 403, 409 and 400. Any other is a 422."""
    try:
        yield
    except managing.NotManageable:
        raise PermissionDenied from None
    except managing.NameTaken as refused:
        raise ConflictError({"username": refused.problems[0].cause}) from None
    except managing.RolesRefused as refused:
        causes = {problem.column: [problem.cause] for problem in refused.problems}
        raise ValidationError(causes, code="invalid") from None


def _roles_asked_for(request: ApiRequest) -> list[RoleKey]:
    return [RoleKey(**role) for role in request.validated_data["roles"]]


@api.get("users/", "users", [CLERK], Paged(UserSerializer), query=UserFilters)
def users(request: ApiRequest) -> QuerySet[User]:
    """The users of your areas."""
    return users_with_roles(request.user).filter(**request.validated_query)


@api.get("users/<int:pk>/", "user", [CLERK], UserSerializer)
def user(request: ApiRequest, pk: int) -> User:
    """One user."""
    return get_object_or_404(users_with_roles(request.user), pk=pk)


@api.post("users/", "users", [CLERK], UserSerializer, body=NewUserSerializer, status=201)
def add(request: ApiRequest) -> User:
    """Add a user, who then chooses a password through the sign-in page's reset."""
    details, roles = request.validated_data, _roles_asked_for(request)
    with _refusals_as_statuses():
        return managing.create_user(
            request.viewer, details, roles, now=request.now, invite=details["invite"]
        ).user


@api.on("PUT", "users/<int:pk>/", "user", [CLERK], UserSerializer, body=UserSettingsSerializer)
def change(request: ApiRequest, pk: int) -> User:
    """Replace a user's details and roles. Only a superuser manages clerks."""
    details, roles = request.validated_data, _roles_asked_for(request)
    with _refusals_as_statuses():
        managing.change_user(
            request.viewer, user(request, pk), details, roles, now=request.now, version=details["if_version"]
        )
    return user(request, pk)


@api.post("users/<int:pk>/invite/", "user-invite", [CLERK], JobSerializer, status=202)
def invite(request: ApiRequest, pk: int) -> Job:
    """Mail a user who has no password a link to choose one. Earlier links stop working."""
    with _refusals_as_statuses():
        return managing.invite_users(request.viewer, [user(request, pk)], now=request.now)


@api.post("users/<int:pk>/unlock/", "user-unlock", [CLERK], UserSerializer)
def unlock(request: ApiRequest, pk: int) -> User:
    """Lift a user's lock-out, and remove their one-time codes."""
    account = user(request, pk)
    with _refusals_as_statuses():
        managing.unlock_users(request.viewer, [account], now=request.now)
    return account
