import hashlib
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.models import Answer, AuditEntry, Role, Token, User
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.world import make_user

pytestmark = pytest.mark.django_db
ME = "/api/v1/me/"


def make_token(client, **form):
    return client.post("/tokens/", {"name": "Nightly", "days": 30, **form}, follow=True).context["secret"]


def status_with(secret):
    return Client().get(ME, headers={"Authorization": f"Bearer {secret}"}).status_code


def test_a_token_is_shown_once_stored_as_a_hash_and_stops_when_revoked(sign_in):
    client = sign_in(make_user("x", staff=["1"]))
    secret = make_token(client)
    token = Token.objects.get()
    assert token.sha256 == hashlib.sha256(secret.encode()).hexdigest()
    assert secret not in repr(vars(token)) + client.get("/tokens/").text
    assert (status_with(secret), status_with(secret[:-1]), status_with("")) == (200, 401, 401)
    assert sign_in(make_user("clerk", clerk=["tokyo"])).post(f"/tokens/{token.pk}/revoke/").status_code == 404
    client.post(f"/tokens/{token.pk}/revoke/")
    assert status_with(secret) == 401
    told = [entry.text for entry in AuditEntry.objects.order_by("pk")]
    assert told == ["Made the API token Nightly.", "Revoked the API token Nightly."]


def test_a_token_follows_its_users_roles_and_account_and_its_own_expiry():
    user = make_user("x", staff=["1"])
    program = Program(user)
    assert Program(user, expires_at=timezone.now() - timedelta(seconds=1)).get("me/", 401)[0]["message"] == (
        "This token has expired."
    )
    assert program.get("me/")["staff_of"] == ["1"]
    Role.objects.all().delete()
    program.get("me/", 403)
    User.objects.update(is_active=False)
    program.get("me/", 401)


def test_a_token_that_only_reads_can_check_but_not_submit():
    program = Program(make_user("x", staff=["1"]), can_write=False)
    assert program.post("submissions/", 403)[0]["message"] == "This token may only read."
    assert program.post("submissions/check/", 400)[0]["field"] == "plans"


def test_neither_a_session_nor_an_older_token_gets_round_required_codes(sign_in, settings):
    client = sign_in(make_user("clerk", clerk=["tokyo"]))
    older = make_token(client)
    assert (status_with(older), client.get(ME).status_code) == (200, 200)
    settings.REQUIRE_CLERK_CODES = True
    assert (status_with(older), client.get(ME).status_code) == (401, 401)
    assert client.post("/tokens/", {"name": "Again", "days": 30}).status_code == 302
    client.get("/account/codes/")
    client.post("/account/codes/", {"code": f"{totp(TOTPDevice.objects.get().bin_key):06}"})
    assert (status_with(make_token(client)), client.get(ME).status_code, status_with(older)) == (
        200,
        200,
        401,
    )


def test_a_session_cannot_write_without_its_csrf_token():
    client = Client(enforce_csrf_checks=True)
    client.force_login(make_user("x", staff=["1"]))
    assert client.post("/api/v1/notices/read/", {"ids": []}, "application/json").status_code == 403


def test_the_rate_limit_is_for_all_of_a_users_tokens_together(settings):
    settings.API_REQUESTS_PER_MINUTE = 2
    user = make_user("x", staff=["1"])
    first, second = Program(user), Program(user)
    first.get("me/")
    second.get("me/")
    assert first.get("me/", 429)[0]["code"] == "throttled"
    assert 0 < int(second.client.get(ME)["Retry-After"]) <= 60
    Program(make_user("y", staff=["2"])).get("me/")


def test_a_double_click_makes_one_token_and_a_reload_none_and_no_row_holds_the_secret(sign_in):
    client = sign_in(make_user("x", staff=["1"]))
    form = PageForm.at(client, "/tokens/", "Make a token").fill(name="Nightly")
    form.send()
    stored = repr([*Answer.objects.values(), *client.session.items()])
    secret = form.send(follow=True).context["secret"]
    assert status_with(secret) == 200
    assert secret[10:] not in stored
    assert client.get("/tokens/").context["secret"] == ""
    assert Token.objects.count() == 1
