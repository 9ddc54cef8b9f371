"""Users and their roles."""

from typing import Any, cast

import axes.utils
from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer, viewer_of, visible
from portal.access.users import manageable_parties, manageable_users
from portal.models import Role, RoleKind, User
from portal.workflows.account import one_time_codes
from portal.workflows.audit import trail as audit


def _viewer(request: HttpRequest) -> Viewer:
    return viewer_of(cast(User, request.user))


class ForClerks:
    admin_site: admin.AdminSite

    def has_module_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.admin_site.has_permission(request)

    has_view_permission = has_add_permission = has_change_permission = has_module_permission


class RoleInline(ForClerks, admin.StackedInline[Role, User]):
    model = Role
    extra = 1
    has_delete_permission = ForClerks.has_module_permission

    def get_queryset(self, request: HttpRequest) -> QuerySet[Role]:
        return visible(_viewer(request).user, Role)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        viewer = _viewer(request)
        if db_field.name == "party":
            parties = manageable_parties(viewer).order_by("party").values_list("party", "name")
            choices = [("", "---------"), *((code, f"{code} {name}") for code, name in parties)]
            return forms.ChoiceField(label=_("party"), choices=choices, required=False)
        if db_field.name == "kind" and not viewer.user.is_superuser:
            kwargs["choices"] = [("", "---------"), *(c for c in RoleKind.choices if c[0] != RoleKind.CLERK)]
        return super().formfield_for_dbfield(db_field, request, **kwargs)


class PortalUserAdmin(ForClerks, UserAdmin[User]):
    inlines = [RoleInline]
    list_display = ["username", "email", "role_list", "is_active", "last_login"]
    list_filter = ["is_active", "roles__kind"]
    search_fields = ["username", "email", "roles__party"]
    filter_horizontal = ()
    actions = ["unlock"]
    add_fieldsets = [(None, {"fields": ["username", "email", "usable_password", "password1", "password2"]})]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        viewer = _viewer(request)
        return visible(viewer.user, User).prefetch_related(Prefetch("roles", visible(viewer.user, Role)))

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        fields = ["username", "last_name", "first_name", "email", "is_active"]
        fields += ["password"] * self.has_change_permission(request, obj)
        fields += ["is_superuser"] * _viewer(request).user.is_superuser
        return [(None, {"fields": fields})] if obj else self.add_fieldsets

    def has_change_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        is_clerk = self.admin_site.has_permission(request)
        return is_clerk and (obj is None or manageable_users(_viewer(request)).filter(pk=obj.pk).exists())

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        """Records name their users, so an account is switched off instead."""
        return False

    @admin.display(description=_("roles"))
    def role_list(self, user: User) -> str:
        return ", ".join(map(str, user.roles.all()))

    @admin.action(description=_("Unlock, and remove one-time codes"))
    def unlock(self, request: HttpRequest, users: QuerySet[User]) -> None:
        """For someone who is locked out or has lost their phone."""
        viewer, action = _viewer(request), gettext_noop("Unlocked %(name)s and removed their one-time codes.")
        for user in manageable_users(viewer).filter(pk__in=users.values("pk")):
            axes.utils.reset(username=user.username)
            one_time_codes.remove(user)
            audit.record(viewer.as_clerk, action, now=timezone.now(), name=user.username)
            self.message_user(request, gettext(action) % {"name": user.username})

    def log_addition(self, request: HttpRequest, obj: User, message: Any) -> Any:
        self._record(request, obj, gettext_noop("Added the user %(name)s, with the roles: %(roles)s."))
        return super().log_addition(request, obj, message)

    def log_change(self, request: HttpRequest, obj: User, message: Any) -> Any:
        changed = (entry.get("changed", {}) for entry in message)
        fields = [field for entry in changed if "name" not in entry for field in entry.get("fields", ())]
        action = gettext_noop("Changed the user %(name)s (%(fields)s), who now has the roles: %(roles)s.")
        self._record(request, obj, action, fields=", ".join(fields).lower() or "roles")
        return super().log_change(request, obj, message)

    def _record(self, request: HttpRequest, user: User, action: str, fields: str = "") -> None:
        roles = ", ".join(f"{r.kind} {r.party or r.area}" for r in Role.objects.filter(user=user))
        actor, now = _viewer(request).as_clerk, timezone.now()
        audit.record(actor, action, now=now, name=user.username, roles=roles or "–", fields=fields)
