import logging
import re
from datetime import timedelta

import pytest
import time_machine
from django.contrib.sessions.models import Session
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.logs import add_ids
from portal.models import AuditEntry
from portal.workflows.account.sessions import discard_expired_sessions
from tests.support import tiny
from tests.support.migrated import copy_migrated_database
from tests.support.processes import Installation
from tests.support.world import PASSWORD, import_text, make_user, run_jobs, settle

pytestmark = pytest.mark.django_db


def try_password(client, password, name="someone", address="192.0.2.1"):
    return client.post("/sign-in/", {"username": name, "password": password}, REMOTE_ADDR=address).status_code


@pytest.mark.once
def test_the_deployment_check_is_clean_with_an_https_address(tmp_path):
    check = ("check", "--deploy", "--fail-level", "WARNING")
    Installation(tmp_path, PORTAL_BASE_URL="https://portal.example.com").manage(*check)
    assert Installation(tmp_path).manage(*check, check=False).returncode == 1


@pytest.mark.once
def test_each_installation_has_its_own_secret_and_no_account(tmp_path):
    show = "from django.conf import settings; print(User.objects.count(), settings.SECRET_KEY)"
    first = Installation(tmp_path / "a")
    copy_migrated_database(tmp_path / "a/data")
    first.manage("migrate")
    users, secret = first.manage("shell", "-v0", "-c", show).stdout.split()
    Installation(tmp_path / "b").manage("check")
    assert users == "0"
    assert secret != (tmp_path / "b/data/secret-key").read_text()


def test_five_wrong_passwords_lock_that_address_out_for_a_while(client):
    make_user("someone", staff=["1"])
    assert [try_password(client, "wrong") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert try_password(client, PASSWORD) == 429
    assert try_password(client, PASSWORD, address="192.0.2.2") == 302
    with time_machine.travel(timezone.now() + timedelta(minutes=16)):
        assert try_password(client, PASSWORD) == 302


def test_a_reset_link_sets_a_new_password_once_and_is_not_sent_in_floods(client, mailoutbox):
    make_user("someone", staff=["1"])
    for address in ("someone@example.com", "someone@example.com", "nobody@example.com"):
        assert client.post("/account/reset/", {"email": address}).url == "/sign-in/"
    (mail,) = mailoutbox
    link = re.search(r"http://127.0.0.1:8000(/\S+)", mail.body)[1]
    client.post(client.get(link).url, dict.fromkeys(("new_password1", "new_password2"), "another good one"))
    assert not client.get(link).context["validlink"]
    assert try_password(client, "another good one") == 302


def test_another_spelling_of_the_name_does_not_lift_the_lock_but_a_reset_does(client, mailoutbox):
    make_user("someone", staff=["1"])
    for name in ("someone", " someone", "ｓｏｍｅｏｎｅ", "someone ", "ｓomeone"):
        try_password(client, "wrong", name)
    assert try_password(client, PASSWORD, "someonｅ") == 429
    client.post("/account/reset/", {"email": "someone@example.com"})
    link = re.search(r"http://127.0.0.1:8000(/\S+)", mailoutbox[0].body)[1]
    client.post(client.get(link).url, dict.fromkeys(("new_password1", "new_password2"), "another good one"))
    assert try_password(client, "another good one") == 302
    assert AuditEntry.objects.get().text == "Set a new password through a link sent by e-mail."


def test_changing_the_password_is_on_record_and_ends_other_sessions(sign_in):
    user = make_user("someone", staff=["1"])
    here, elsewhere = sign_in(user), sign_in(user)
    new = dict.fromkeys(("new_password1", "new_password2"), "another good one")
    here.post("/account/", {"old_password": PASSWORD, **new})
    assert (here.get("/account/").status_code, elsewhere.get("/account/").status_code) == (200, 302)
    assert AuditEntry.objects.values_list("actor", "action").get() == ("someone", "Changed their password.")


def test_a_password_changed_in_the_admin_is_on_record_too(sign_in):
    user = make_user("clerk", clerk=["tokyo"])
    new = dict.fromkeys(("new_password1", "new_password2"), "another good one")
    client, page = sign_in(user), "/admin/password_change/"
    assert client.post(page, {"old_password": "not this one", **new}).status_code == 200
    done = client.post(page, {"old_password": PASSWORD, **new}, follow=True)
    assert (done.redirect_chain, done.status_code) == ([(f"{page}done/", 302)], 200)
    user.refresh_from_db()
    assert user.check_password("another good one")
    actions = AuditEntry.objects.filter(is_viewing=False).values_list("actor", "action")
    assert actions.get() == ("clerk", "Changed their password.")


def test_an_address_can_have_another_reset_link_after_five_minutes(client, mailoutbox):
    make_user("someone", staff=["1"])
    for minutes, sent in ((0, 1), (4, 1), (6, 2)):
        with time_machine.travel((timezone.now() + timedelta(minutes=minutes)).timestamp()):
            client.post("/account/reset/", {"email": "SomeOne@example.com"}, HTTP_HOST="localhost")
        assert len(mailoutbox) == sent
    assert "localhost" not in mailoutbox[0].body


def test_turning_codes_on_and_off_is_on_record_and_ends_no_other_session(sign_in):
    user = make_user("someone", staff=["1"])
    here, elsewhere = sign_in(user), sign_in(user)
    elsewhere.get("/account/")
    here.get("/account/codes/")
    here.post("/account/codes/", {"code": code_of(user)})
    assert elsewhere.get("/account/").status_code == 200
    assert elsewhere.post("/account/codes/off/").url == "/account/code/"
    for _ in range(2):
        here.post("/account/codes/off/")
    assert elsewhere.get("/account/").status_code == 200
    assert [entry.action for entry in AuditEntry.objects.order_by("pk")] == [
        "Turned on one-time codes.",
        "Turned off one-time codes.",
    ]


def test_only_expired_sessions_are_discarded(sign_in):
    sign_in(make_user("someone", staff=["1"]))
    for days, left in ((13, 1), (15, 0)):
        discard_expired_sessions(timezone.now() + timedelta(days=days))
        assert Session.objects.count() == left


def code_of(user):
    return f"{totp(TOTPDevice.objects.get(user=user).bin_key):06}"


def test_an_operator_can_require_one_time_codes_of_clerks(settings, sign_in):
    settings.REQUIRE_CLERK_CODES = True
    user = make_user("clerk", clerk=["tokyo"])
    first = sign_in(user)
    for page in ("/runs/", "/admin/", "/admin/settlement/party/"):
        assert first.get(page, follow=True).request["PATH_INFO"] == "/account/codes/"
    first.post("/account/codes/", {"code": (used := code_of(user))})
    assert first.get("/runs/").status_code == 200
    assert first.post("/account/codes/off/").status_code == 403

    second = sign_in(user)
    assert second.get("/account/codes/", follow=True).request["PATH_INFO"] == "/account/code/"
    assert "wrong or used" in second.post("/account/code/", {"code": used}).text
    with time_machine.travel(timezone.now() + timedelta(minutes=1)):
        assert second.post("/account/code/?next=/runs/", {"code": code_of(user)}).url == "/runs/"
    assert sign_in(make_user("staff", staff=["1"])).get("/account/").status_code == 200


def test_anyone_can_choose_one_time_codes_and_a_clerk_can_remove_them(sign_in):
    import_text(*tiny.MASTER)
    user = make_user("staff", staff=["1"])
    first = sign_in(user)
    first.get("/account/codes/")
    first.post("/account/codes/", {"code": code_of(user)})
    assert sign_in(user).get("/account/").url.startswith("/account/code/")
    unlock = {"action": "unlock", "_selected_action": user.pk}
    sign_in(make_user("west", clerk=["kansai"])).post("/admin/portal/user/", unlock)
    assert TOTPDevice.objects.exists()
    sign_in(make_user("clerk", clerk=["tokyo"])).post("/admin/portal/user/", unlock)
    assert sign_in(user).get("/account/").status_code == 200


def test_pages_allow_only_the_portals_own_scripts_and_are_not_cached(client):
    for page in ("/sign-in/", "/nowhere/"):
        headers = client.get(page).headers
        assert headers["Content-Security-Policy"].startswith("default-src 'self'; style-src")
        assert "no-store" in headers["Cache-Control"]


def test_what_a_clerk_reads_is_on_record_once(sign_in):
    import_text(*tiny.everything())
    page = f"/runs/{settle('tokyo', tiny.DAY).pk}/charges.csv"
    clerk = sign_in(make_user("clerk", clerk=["tokyo"]))
    for path in (page, page, "/account/", "/runs/999/"):
        clerk.get(path)
    entries = AuditEntry.objects.exclude(actor="operator")  # Who started and published the run.
    assert [(entry.actor, entry.text) for entry in entries] == [("clerk", f"Read {page}.")]


def test_the_log_leads_from_a_request_to_its_job(sign_in, caplog):
    import_text(*tiny.everything())
    run_jobs()
    caplog.set_level(logging.INFO, "portal")
    caplog.handler.addFilter(add_ids)
    fields = {
        "area": "tokyo",
        "first_date": tiny.DAY,
        "last_date": tiny.DAY,
        "stage": "sokuho",
        "ending": "trial",
    }
    request = sign_in(make_user("clerk", clerk=["tokyo"])).post("/runs/new/", fields)["X-Request-ID"]
    run_jobs()
    (queued,) = (record for record in caplog.records if record.msg.startswith("Queued"))
    (started,) = (record for record in caplog.records if record.msg.startswith("Started"))
    assert (queued.request_id, started.job_id) == (request, str(queued.args[0]))
