"""The admin's forms for a user, their roles and their password. They parse; the workflows check and store."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.forms import AdminPasswordChangeForm, AdminUserCreationForm, UserChangeForm
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer, visible
from portal.access.users import manageable_parties
from portal.admin.base import ForClerks, show_on_fields, viewer_for
from portal.models import Role, RoleKind, User
from portal.queries.users.accounts import shown_user
from portal.queries.users.roles import RoleKey, role_keys
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.users.managing import UserEditor, set_password
from settlement.problems import Refused

NO_CHOICE = ("", "---------")


class AddUserForm(AdminUserCreationForm[User]):
    viewer: Viewer
    usable_password = forms.ChoiceField(
        label=_("Password"),
        required=False,
        initial="false",
        choices={"false": _("Invite the user by e-mail to choose one"), "true": _("Set one now")},
        widget=forms.RadioSelect({"class": "radiolist inline"}),
    )

    @property
    def password(self) -> str:
        """The password that the clerk set, or "" if the user is to be invited."""
        return str(self.cleaned_data["password1"]) if self.cleaned_data["set_usable_password"] else ""

    def clean(self) -> dict[str, Any]:
        super().clean()
        if not self.errors:
            try:
                UserEditor(self.viewer).check_new(self.cleaned_data, [], invite=not self.password)
            except Refused as refused:
                show_on_fields(self, refused)
        return self.cleaned_data


class ChangeUserForm(UserChangeForm[User]):
    viewer: Viewer

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if password := self.fields.get("password"):
            password.widget.template_name = "users/password_link.html"

    def clean(self) -> dict[str, Any]:
        super().clean()
        try:
            refuse_if_stale(shown_user(self.instance, self.viewer.user), self.data.get("version"))
            UserEditor(self.viewer).check_change(self.instance, self.cleaned_data, None)
        except Refused as refused:
            show_on_fields(self, refused)
        return self.cleaned_data


class SetPasswordForm(AdminPasswordChangeForm):  # type: ignore[type-arg]
    def __init__(self, user: User, *args: Any, viewer: Viewer) -> None:
        super().__init__(user, *args)
        self.account, self.viewer = user, viewer
        if choice := self.fields.get("usable_password"):  # Django's help speaks of LDAP, partly in English.
            choice.help_text = _("Disabling the password erases it, and the user can no longer sign in.")

    def save(self, commit: bool = True) -> User:
        password = self.cleaned_data["password1"] if self.cleaned_data["set_usable_password"] else None
        set_password(self.viewer, self.account, password, now=timezone.now())
        return self.account


class RoleFormSet(forms.BaseInlineFormSet[Role, User, Any]):
    def roles(self) -> list[RoleKey]:
        """Returns the roles that the clerk sees, as the submitted forms leave them."""
        in_forms = [form.instance.pk for form in self.initial_forms]
        others = role_keys(self.get_queryset().exclude(pk__in=in_forms))
        kept = (form for form in self.forms if form.cleaned_data and form not in self.deleted_forms)
        return sorted(others | role_keys(form.instance for form in kept))


class RoleInline(ForClerks, admin.StackedInline[Role, User]):
    model = Role
    formset = RoleFormSet
    extra = 1

    def get_queryset(self, request: HttpRequest) -> QuerySet[Role]:
        return visible(viewer_for(request).user, Role)

    def get_exclude(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        return ["area"] if viewer_for(request).is_company else []

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        """Offers only the roles that the clerk may give."""
        viewer = viewer_for(request)
        if db_field.name == "party":
            parties = manageable_parties(viewer).order_by("party").values_list("party", "name")
            choices = [NO_CHOICE, *((code, f"{code} {name}") for code, name in parties)]
            return forms.ChoiceField(label=_("party"), choices=choices, required=viewer.is_company)
        if db_field.name == "kind" and (viewer.is_company or not viewer.user.is_superuser):
            kwargs["choices"] = [NO_CHOICE, *(kind for kind in RoleKind.choices if kind[0] != RoleKind.CLERK)]
        return super().formfield_for_dbfield(db_field, request, **kwargs)
