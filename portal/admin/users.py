"""The admin of users and their roles."""

from copy import copy
from functools import partial
from typing import Any

from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from import_export.results import Result
from tablib import Dataset

from portal.access.users import manageable_users
from portal.admin.base import WorkflowAdmin, viewer_for
from portal.admin.user_forms import AddUserForm, ChangeUserForm, RoleInline, SetPasswordForm
from portal.admin.user_merging import merged
from portal.admin.user_sheets import CsvSheet, UserResource, WorkbookSheet
from portal.models import Job, RoleKind, User
from portal.models.accounts import NO_PASSWORD_YET
from portal.queries.users.accounts import history_of, holding_role, shown_user, users_with_roles
from portal.web.downloads import download
from portal.workflows.users import managing


class RoleFilter(admin.SimpleListFilter):
    title, parameter_name = _("role"), "roles__kind__exact"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return RoleKind.offered()

    def queryset(self, request: HttpRequest, queryset: QuerySet[User]) -> QuerySet[User]:
        return (
            holding_role(viewer_for(request).user, queryset, kind=kind)
            if (kind := self.value())
            else queryset
        )


class PasswordFilter(admin.SimpleListFilter):
    title, parameter_name = _("Password"), "awaits"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("password", gettext("Not chosen yet"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[User]) -> QuerySet[User]:
        return queryset.filter(password__startswith=NO_PASSWORD_YET) if self.value() else queryset


class PortalUserAdmin(WorkflowAdmin, UserAdmin[User]):  # type: ignore[misc]
    form, add_form = ChangeUserForm, AddUserForm
    inlines = [RoleInline]
    list_display = ["username", "email", "role_list", "is_active", "password_state", "last_login"]
    list_filter = ["is_active", RoleFilter, PasswordFilter]
    search_fields = ["username", "email"]
    filter_horizontal = ()
    actions = ["invite", "unlock"]
    add_fieldsets = [(None, {"fields": ["username", "email", "usable_password", "password1", "password2"]})]
    resource_classes, export_formats = [UserResource], [WorkbookSheet, CsvSheet]
    change_form_template = "users/change_form.html"
    import_template_name = "users/import.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return users_with_roles(viewer_for(request).user)

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == RoleFilter.parameter_name or bool(super().lookup_allowed(lookup, value, request))

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[User], search_term: str) -> Any:
        """Also finds a party's code, but only among the roles that the clerk sees."""
        by_name, _has_duplicates = super().get_search_results(request, queryset, search_term)
        if not search_term.strip():
            return by_name, False
        return by_name | holding_role(
            viewer_for(request).user, queryset, party__icontains=search_term.strip()
        ), False

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        fields = ["username", "last_name", "first_name", "email", "is_active"]
        fields += ["password"] * self.has_change_permission(request, obj)
        fields += ["is_superuser"] * viewer_for(request).user.is_superuser
        return [(None, {"fields": fields})] if obj else self.add_fieldsets

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, *args, **kwargs)
        form.viewer = viewer_for(request)  # The class is made anew for each request.
        return form

    def has_change_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        is_clerk = self.admin_site.has_permission(request)
        return is_clerk and (obj is None or manageable_users(viewer_for(request)).filter(pk=obj.pk).exists())

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        """Records name their users, so an account is switched off instead."""
        return False

    @admin.display(description=_("roles"))
    def role_list(self, user: User) -> str:
        return ", ".join(map(str, user.roles.all()))

    @admin.display(description=_("Password"))
    def password_state(self, user: User) -> str:
        if user.awaits_password:
            return gettext("Invited") if user.is_invited else gettext("Not chosen yet")
        return gettext("Chosen") if user.has_usable_password() else gettext("Disabled by another user")

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """Stores the user and their roles together, at the first step in which Django hands over both."""
        viewer, now, roles = viewer_for(request), timezone.now(), formsets[0].roles()
        if change:
            edit = managing.change_user(
                viewer, form.instance, form.cleaned_data, roles, now=now, version=request.POST.get("version")
            )
        else:
            edit = managing.create_user(
                viewer, form.cleaned_data, roles, now=now, invite=not form.password, password=form.password
            )
            form.instance.pk = edit.user.pk
        if edit.invites:
            self.message_user(request, gettext(managing.INVITED) % {"name": edit.user.username})

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        stored = self.get_object(request, object_id)
        shown = stored and shown_user(stored)
        if stored and shown and (version := request.POST.get("version")) and version != shown.version:
            request.POST = merged(request.POST, stored, version)  # type: ignore[assignment]
        return super().change_view(request, object_id, form_url, {"shown": shown})

    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> HttpResponse:
        # Django gives this form no request, and all requests share one admin.
        for_this_request = copy(self)
        for_this_request.change_password_form = partial(SetPasswordForm, viewer=viewer_for(request))
        return UserAdmin.user_change_password(for_this_request, request, id, form_url)

    @admin.action(description=_("Send an invitation again"))
    def invite(self, request: HttpRequest, users: QuerySet[User]) -> None:
        count = len(users)
        job = managing.invite_users(viewer_for(request), users, now=timezone.now())
        self._tell_of_invitations(request, job, count)

    def _tell_of_invitations(self, request: HttpRequest, job: Job, count: int) -> None:
        self.message_user(request, render_to_string("users/inviting.html", {"job": job, "count": count}))

    @admin.action(description=_("Unlock, and remove one-time codes"))
    def unlock(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in managing.unlock_users(viewer_for(request), users, now=timezone.now()):
            self.message_user(request, gettext(managing.UNLOCKED) % {"name": user.username})

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        user = self.get_object(request, object_id)
        if user is None:
            raise Http404
        context = {
            **self.admin_site.each_context(request),
            "title": gettext("History of %(name)s") % {"name": user.username},
            "opts": self.opts,
            "entries": history_of(viewer_for(request).user, user),
        }
        return TemplateResponse(request, "users/history.html", context)

    def get_urls(self) -> list[URLPattern]:
        template = path(
            "template/", self.admin_site.admin_view(self.empty_sheet), name="portal_user_template"
        )
        return [template, *super().get_urls()]

    def empty_sheet(self, request: HttpRequest) -> HttpResponseBase:
        sheet = CsvSheet() if request.GET.get("format") == "csv" else WorkbookSheet()
        return download(f"users.{sheet.suffix}", sheet.export_data(Dataset()))

    def get_export_filename(self, request: HttpRequest, queryset: Any, file_format: Any) -> str:
        return f"users-{timezone.localdate()}.{file_format.suffix}"

    def get_import_data_kwargs(self, **kwargs: Any) -> dict[str, Any]:
        version = kwargs["request"].POST.get("version")
        return {**super().get_import_data_kwargs(**kwargs), "version": version}

    def add_success_message(self, result: Result, request: HttpRequest) -> None:
        message = gettext("Users: %(new)s added, %(update)s changed and %(skip)s unchanged.")
        self.message_user(request, message % result.totals)
        if result.job:
            self._tell_of_invitations(request, result.job, result.invited)
