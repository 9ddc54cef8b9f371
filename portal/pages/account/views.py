from base64 import b32encode
from typing import Any, cast

import axes.utils
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth
from django.contrib.messages.views import SuccessMessageMixin
from django.core.cache import cache
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop
from django.views.decorators.http import require_POST

from portal.access import viewer_of
from portal.models import User
from portal.web.guards import Request
from portal.workflows.account import one_time_codes
from portal.workflows.audit import trail as audit

RESET_MAIL_SECONDS = 300


def _record(user: User, action: str) -> None:
    audit.record(viewer_of(user).as_clerk, action, now=timezone.now())


class Account(SuccessMessageMixin[Any], auth.PasswordChangeView):
    template_name = "account/settings.html"
    success_url = reverse_lazy("account:settings")
    success_message = _("Your password was changed.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        user = cast(User, self.request.user)
        codes = {
            "has_codes": one_time_codes.are_set_up(user),
            "needs_codes": one_time_codes.are_required(user),
        }
        return super().get_context_data(**kwargs, **codes)

    def form_valid(self, form: Any) -> HttpResponse:
        _record(form.user, gettext_noop("Changed their password."))
        return super().form_valid(form)


class ResetRequest(SuccessMessageMixin[Any], auth.PasswordResetView):
    template_name = "account/reset.html"
    subject_template_name, email_template_name = "account/reset_subject.txt", "account/reset_mail.txt"
    extra_email_context = {"base_url": settings.BASE_URL}  # Never the request's own Host header.
    success_url = reverse_lazy("sign-in")
    success_message = _("If an account has that address, a link for a new password is on its way.")

    def form_valid(self, form: Any) -> HttpResponse:
        key = salted_hmac("reset", form.cleaned_data["email"].casefold()).hexdigest()
        if cache.add(key, True, RESET_MAIL_SECONDS):
            return super().form_valid(form)
        messages.success(self.request, self.success_message)
        return redirect("sign-in")


class NewPassword(auth.PasswordResetConfirmView):
    template_name = "account/new_password.html"
    success_url = reverse_lazy("account:reset-done")

    def form_valid(self, form: Any) -> HttpResponse:
        axes.utils.reset(username=form.user.username)  # Whoever forgot a password has often been locked out.
        _record(form.user, gettext_noop("Set a new password through a link sent by e-mail."))
        return super().form_valid(form)


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Six-digit code"),
        max_length=12,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric", "autofocus": True}),
    )

    def is_accepted(self, request: Request) -> bool:
        if not self.is_valid():
            return False
        if not one_time_codes.accept(
            request.user, request.session, self.cleaned_data["code"].replace(" ", "")
        ):
            self.add_error("code", _("That code is wrong or used. Wait for the next one and try again."))
        return not self.errors


def give_code(request: Request) -> HttpResponse:
    if not one_time_codes.are_set_up(request.user):
        return redirect("account:set-up-codes")
    form, onward = CodeForm(request.POST or None), request.GET.get("next", "")
    if form.is_accepted(request):
        return redirect(
            onward if onward[:1] == "/" and url_has_allowed_host_and_scheme(onward, None) else "home"
        )
    return render(request, "account/code.html", {"form": form})


def set_up_codes(request: Request) -> HttpResponse:
    if one_time_codes.are_set_up(request.user):
        return redirect("account:settings")
    device, form = one_time_codes.pending_device(request.user), CodeForm(request.POST or None)
    if form.is_accepted(request):
        _record(request.user, gettext_noop("Turned on one-time codes."))
        messages.success(request, _("From now on, signing in asks for a code."))
        return redirect("account:settings")
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="white")
    secret = b32encode(device.bin_key).decode()
    return render(request, "account/code.html", {"form": form, "picture": picture, "secret": secret})


@require_POST
def turn_off_codes(request: Request) -> HttpResponse:
    if one_time_codes.are_required(request.user):
        raise PermissionDenied
    if request.session[one_time_codes.STATE] != one_time_codes.GIVEN:
        return redirect("account:code")
    one_time_codes.remove(request.user)
    _record(request.user, gettext_noop("Turned off one-time codes."))
    return redirect("account:settings")
