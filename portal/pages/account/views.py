from base64 import b32encode
from typing import Any, cast

import segno
from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth import views as auth
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.models import User
from portal.queries.account.one_time_codes import codes_are_required, codes_are_set_up
from portal.queries.users.invitations import invitation_tokens
from portal.web.forms import show_refusal
from portal.web.guards import Request
from portal.workflows.account import one_time_codes, passwords
from settlement.problems import Refused


class Account(auth.PasswordChangeView):
    template_name = "account/settings.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        user = cast(User, self.request.user)
        codes = {"has_codes": codes_are_set_up(user), "needs_codes": codes_are_required(user)}
        return super().get_context_data(**kwargs, **codes)

    def form_valid(self, form: Any) -> HttpResponse:
        passwords.change_password(form.user, form.cleaned_data["new_password1"], now=timezone.now())
        update_session_auth_hash(self.request, form.user)
        messages.success(self.request, _("Your password was changed."))
        return redirect("account:settings")


class ResetRequest(auth.PasswordResetView):
    template_name = "account/reset.html"

    def form_valid(self, form: Any) -> HttpResponse:
        passwords.send_reset_links(form.cleaned_data["email"])
        message = _("If an account has that address, a link for a new password is on its way.")
        messages.success(self.request, message)
        return redirect("sign-in")


class NewPassword(auth.PasswordResetConfirmView):
    template_name = "account/new_password.html"

    def form_valid(self, form: Any) -> HttpResponse:
        try:
            passwords.set_password_by_link(form.user, form.cleaned_data["new_password1"], now=timezone.now())
        except Refused as refused:
            show_refusal(form, refused)
            return self.form_invalid(form)
        del self.request.session[auth.INTERNAL_RESET_SESSION_TOKEN]
        return self.done(form.user)

    def done(self, user: User) -> HttpResponse:
        return redirect("account:reset-done")


class Invitation(NewPassword):
    template_name = "account/invitation.html"
    token_generator = invitation_tokens

    def done(self, user: User) -> HttpResponse:
        messages.success(
            self.request, _("Your password is set. Sign in as %(name)s.") % {"name": user.username}
        )
        return redirect("sign-in")


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Six-digit code"),
        max_length=12,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric", "autofocus": True}),
    )

    def is_accepted(self, request: Request) -> bool:
        if not self.is_valid():
            return False
        code = self.cleaned_data["code"].replace(" ", "")
        if not one_time_codes.accept(request.user, request.session, code, now=timezone.now()):
            self.add_error("code", _("That code is wrong or used. Wait for the next one and try again."))
        return not self.errors


def give_code(request: Request) -> HttpResponse:
    if not codes_are_set_up(request.user):
        return redirect("account:set-up-codes")
    form, next_url = CodeForm(request.POST or None), request.GET.get("next", "")
    if form.is_accepted(request):
        is_local = next_url[:1] == "/" and url_has_allowed_host_and_scheme(next_url, None)
        return redirect(next_url if is_local else "home")
    return render(request, "account/code.html", {"form": form})


def set_up_codes(request: Request) -> HttpResponse:
    if codes_are_set_up(request.user):
        return redirect("account:settings")
    device, form = one_time_codes.pending_device(request.user), CodeForm(request.POST or None)
    if form.is_accepted(request):
        messages.success(request, _("From now on, signing in asks for a code."))
        return redirect("account:settings")
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="white")
    secret = b32encode(device.bin_key).decode()
    return render(request, "account/code.html", {"form": form, "picture": picture, "secret": secret})


@require_POST
def turn_off_codes(request: Request) -> HttpResponse:
    try:
        one_time_codes.turn_off(request.user, request.session, now=timezone.now())
    except one_time_codes.CodesRequired:
        raise PermissionDenied from None
    except one_time_codes.CodeNotGiven:
        return redirect("account:code")
    return redirect("account:settings")
