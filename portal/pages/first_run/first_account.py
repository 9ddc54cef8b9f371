"""The page behind the link that `serve` prints."""

from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from portal.pages.first_run.forms import FirstAccountForm
from portal.queries.first_run.first_account import is_unclaimed, opens_installation
from portal.workflows.first_run.first_account import make_first_account
from settlement.problems import Refused


def _refusal(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect("home")
    return render(request, "first_run/account.html", {"is_unclaimed": is_unclaimed()}, status=404)


@login_not_required
def first_account(request: HttpRequest, token: str) -> HttpResponse:
    if not opens_installation(token):
        return _refusal(request)
    form = FirstAccountForm(request.POST or None)
    if not form.is_valid():
        return render(request, "first_run/account.html", {"form": form})
    data = form.cleaned_data
    try:
        user = make_first_account(
            token,
            username=data["username"],
            email=data["email"],
            password=data["password1"],
            now=timezone.now(),
        )
    except Refused:
        return _refusal(request)
    login(request, user, "django.contrib.auth.backends.ModelBackend")
    return redirect("home")
