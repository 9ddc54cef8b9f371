from datetime import timedelta
from smtplib import SMTPRecipientsRefused

import pytest
import time_machine
from django.core.mail.backends.locmem import EmailBackend
from django.utils import timezone

from portal.jobs.retries import requeue_due
from portal.models import AuditEntry, Job, User
from portal.workflows.account.passwords import set_password_by_link
from settlement.problems import Refused
from tests.portal.users.sheets import (
    HEADINGS,
    NEW_PASSWORD,
    USERS,
    act,
    choose_password,
    import_sheet,
    link_in,
    works,
)
from tests.support.world import make_user, run_jobs


def sheet_of(*names):
    return HEADINGS + "".join(f"{name},{name}@example.com,1,\n" for name in names)


def later(**delay):
    return time_machine.travel((timezone.now() + timedelta(**delay)).timestamp())


@pytest.fixture
def link(clerk, mailoutbox):
    import_sheet(clerk, sheet_of("new"))
    run_jobs()
    return link_in(mailoutbox[0])


@pytest.fixture
def mail_errors(monkeypatch):
    """By address, what the mail server answers with."""
    errors, send = {}, EmailBackend.send_messages

    def send_or_fail(backend, messages):
        if error := errors.get(messages[0].to[0]):
            raise error
        return send(backend, messages)

    monkeypatch.setattr(EmailBackend, "send_messages", send_or_fail)
    return errors


def test_an_invitation_is_in_both_languages_and_its_link_works_once(link, client, mailoutbox):
    assert "ユーザー名：new" in mailoutbox[0].body
    assert "User name: new" in mailoutbox[0].body
    read_before = User.objects.get(username="new")
    assert choose_password(client, link).request["PATH_INFO"] == "/sign-in/"
    assert not works(client, link)
    with pytest.raises(Refused):  # As in a second request that ran at the same time.
        set_password_by_link(read_before, "somebody else's", now=timezone.now())
    assert client.post("/sign-in/", {"username": "new", "password": NEW_PASSWORD}).status_code == 302
    assert AuditEntry.objects.values_list("area", "action").get(actor="new") == (
        "tokyo",
        "Set a new password through a link sent by e-mail.",
    )


def test_an_invitation_lasts_a_week_and_then_the_reset_serves_for_an_hour(link, client, mailoutbox):
    with later(days=6, hours=23):
        assert works(client, link)
    with later(days=7, minutes=1):
        assert not works(client, link)
    client.post("/account/reset/", {"email": "new@example.com"})
    reset = link_in(mailoutbox[1])
    assert not works(client, link.replace("invitation", "reset"))
    assert not works(client, reset.replace("reset", "invitation"))
    with later(minutes=61):
        assert not works(client, reset)
    with later(minutes=59):
        choose_password(client, reset)
    assert User.objects.get(username="new").check_password(NEW_PASSWORD)
    assert not works(client, link)


def test_a_password_that_a_clerk_disabled_cannot_be_reset(clerk, client, mailoutbox):
    user = make_user("barred", staff=["1"])
    clerk.post(f"{USERS}{user.pk}/password/", {"usable_password": "false", "unset-password": "1"})
    client.post("/account/reset/", {"email": user.email})
    assert mailoutbox == []


def test_a_new_invitation_a_new_address_or_switching_off_ends_the_link(link, clerk, client, mailoutbox):
    act(clerk, "invite", "new")
    act(clerk, "invite", "new")
    run_jobs()
    assert [works(client, link_in(mail)) for mail in mailoutbox] == [False, True]
    import_sheet(clerk, f"{HEADINGS}new,right@example.com,1,")
    run_jobs()
    assert [works(client, link_in(mail)) for mail in mailoutbox] == [False, False, True]
    assert mailoutbox[2].to == ["right@example.com"]
    import_sheet(clerk, "username,email,is_active\nnew,right@example.com,no")
    assert not works(client, link_in(mailoutbox[2]))
    assert "new is switched off" in act(clerk, "invite", "new").text


def test_inviting_is_for_all_who_were_chosen_or_for_none(link, clerk, client):
    make_user("settled", staff=["1"])
    assert "settled has a password already" in act(clerk, "invite", "new", "settled").text
    assert "You cannot change clerk" in act(clerk, "invite", "new", "clerk").text
    assert works(client, link)
    assert [user.username for user in clerk.get(f"{USERS}?awaits=password").context["cl"].result_list] == [
        "new"
    ]


def test_a_mail_server_that_goes_down_loses_nothing_and_nobody_is_mailed_twice(
    clerk, mailoutbox, mail_errors
):
    mail_errors["b@example.com"] = ConnectionResetError()
    import_sheet(clerk, sheet_of("a", "b", "c"))
    run_jobs()
    job = Job.objects.get(kind="invitations")
    assert "The rest are tried again." in clerk.get(f"/jobs/{job.pk}/").text
    mail_errors.clear()
    for minutes, sent in ((0, "a"), (2, "abc"), (4, "abc")):
        requeue_due(timezone.now() + timedelta(minutes=minutes))
        run_jobs()
        assert "".join(mail.to[0][0] for mail in mailoutbox) == sent
    assert "Invitations sent: 3." in clerk.get(f"/jobs/{job.pk}/").text


def test_one_bad_address_holds_up_no_other_and_is_reported(clerk, mailoutbox, mail_errors):
    for name, code in (("gone", 550), ("busy", 450)):
        mail_errors[f"{name}@example.com"] = SMTPRecipientsRefused({f"{name}@example.com": (code, b"No")})
    import_sheet(clerk, sheet_of("gone", "busy", "fine"))
    run_jobs()
    mail_errors.clear()
    requeue_due(timezone.now() + timedelta(minutes=2))
    run_jobs()
    assert [mail.to[0] for mail in mailoutbox] == ["fine@example.com", "busy@example.com"]
    assert "rejected the invitation to gone" in clerk.get("/audit/").text
    assert "Rejected by the mail server: 1." in clerk.get(f"/jobs/{Job.objects.latest('pk').pk}/").text
