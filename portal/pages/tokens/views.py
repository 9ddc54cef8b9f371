from datetime import timedelta

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.models import Token
from portal.pages.tokens.secrets import new_secret, take_secret
from portal.queries.tokens.lookups import tokens_of
from portal.web.guards import EVERYONE, Request, allow
from portal.workflows.account import one_time_codes
from portal.workflows.tokens.lifecycle import create_token, revoke_token


class TokenForm(forms.Form):
    name = forms.CharField(label=_("What it is for"), max_length=100)
    days = forms.TypedChoiceField(
        label=_("It works for"),
        choices=[(30, _("30 days")), (365, _("A year")), (0, _("As long as it is not revoked"))],
        coerce=int,
        initial=365,
    )
    can_write = forms.BooleanField(label=_("It may also submit and change things"), required=False)


@allow(*EVERYONE)
def token_list(request: Request) -> HttpResponse:
    form, now = TokenForm(request.POST or None), timezone.now()
    if form.is_valid():
        days = form.cleaned_data.pop("days")
        create_token(
            request.user,
            **form.cleaned_data,
            now=now,
            secret=new_secret(request),
            had_code=one_time_codes.was_given(request.session),
            expires_at=now + timedelta(days=days) if days else None,
        )
        return redirect("tokens:list")
    context = {
        "form": form,
        "secret": take_secret(request),
        "rows": tokens_of(request.user, now),
        "base_url": settings.BASE_URL,
    }
    return render(request, "tokens/list.html", context)


@require_POST
@allow(*EVERYONE)
def revoke(request: Request, pk: int) -> HttpResponse:
    if revoke_token(get_object_or_404(visible(request.user, Token), pk=pk), now=timezone.now()):
        messages.success(request, gettext("The token is revoked."))
    else:
        messages.info(request, gettext("The token had been revoked already."))
    return redirect("tokens:list")
