"""Mail as a real SMTP server receives it."""

import re
from datetime import timedelta

import pytest
from django.utils import timezone

from portal import environment
from portal.access import viewer_of
from portal.models import AuditEntry, Notice
from portal.workflows.notices.mail import PAUSE, send_mail
from portal.workflows.notices.sending import notify
from portal.workflows.users.managing import create_user
from tests.support.desk import R_PLAN, X_PLAN, send
from tests.support.migrated import copy_migrated_database
from tests.support.processes import Installation, wait_for
from tests.support.smtp import MailServer
from tests.support.visitor import Visitor
from tests.support.world import PASSWORD, make_user, run_jobs


@pytest.fixture
def server(settings, monkeypatch):
    server = MailServer()
    server.start()
    monkeypatch.setenv("PORTAL_EMAIL_URL", server.url)
    for name, value in environment.mail_settings("PORTAL_EMAIL_URL").items():
        setattr(settings, name, value)
    yield server
    server.stop()


def test_a_mismatch_arrives_in_japanese_with_a_link_that_opens(server, clock, sign_in):
    seller = make_user("x", staff=["0001"])
    make_user("y", staff=["0002"])
    send(*X_PLAN, *R_PLAN)
    send_mail(timezone.now())
    [(recipients, message)] = server.messages
    assert recipients == [message["To"]] == ["x@example.com"]
    assert message["Subject"].strip().startswith("[インバランス")
    assert message["Auto-Submitted"] == "auto-generated"
    page = re.search(r"http://127\.0\.0\.1:8000(/\S+)", message.get_content())[1]
    assert sign_in(seller).get(page, follow=True).status_code == 200


def test_a_refused_address_holds_up_no_other_and_is_mailed_once_when_it_is_taken(server, db):
    now, text = timezone.now(), "Line one\r\nBcc: other@example.com\r\n.\r\n" + "長" * 1200
    for name in ("full", "fine"):
        make_user(name, clerk=["tokyo"])
    server.refusals["full@example.com"] = "452 The mailbox is full"
    notify(
        [Notice(key="a", topic="billing", area="tokyo", message="%(text)s", params={"text": text})], now=now
    )
    send_mail(now)
    [message] = server.mail_to("fine@example.com")
    assert (len(server.messages), message["Bcc"]) == (1, None)
    assert text.split() == message.get_content().split()[:6]
    server.refusals.clear()
    for later in (timedelta(0), PAUSE, 3 * PAUSE):
        send_mail(now + later)
    assert [recipients for recipients, _ in server.messages] == [["fine@example.com"], ["full@example.com"]]


def test_an_invitation_that_is_refused_for_good_is_on_the_record(server, db):
    clerk = viewer_of(make_user("clerk", clerk=["tokyo"]))
    server.refusals["gone@example.com"] = "550 No such user"
    for name in ("gone", "new"):
        create_user(
            clerk, {"username": name, "email": f"{name}@example.com"}, [], now=timezone.now(), invite=True
        )
    run_jobs()
    assert [recipients for recipients, _ in server.messages] == [["new@example.com"]]
    assert AuditEntry.objects.get(action__contains="rejected").params["name"] == "gone"


@pytest.mark.slow
@pytest.mark.once
def test_a_served_portal_mails_links_to_its_own_port(server, tmp_path):
    with Installation(tmp_path, PORTAL_EMAIL_URL=server.url) as portal:
        copy_migrated_database(tmp_path / "data")
        portal.env["DJANGO_SUPERUSER_PASSWORD"] = PASSWORD
        portal.manage("createsuperuser", "--noinput", "--username=root", "--email=root@example.com")
        _process, url = portal.serve()
        root = Visitor(url, "root", PASSWORD)
        assert f"{url}/api/v1/me/" in root.get(root.post("/tokens/", name="Nightly", days=30))
        root.post("/account/reset/", email="root@example.com")
        no_roles = {"roles-TOTAL_FORMS": 0, "roles-INITIAL_FORMS": 0, "usable_password": "false"}
        root.post("/admin/portal/user/add/", username="new", email="new@example.com", **no_roles)
        wait_for(lambda: len(server.messages) == 2)
        for address in ("root@example.com", "new@example.com"):
            [message] = server.mail_to(address)
            link = re.search(r"http://\S+", message.get_content())[0]
            assert link.startswith(f"{url}/account/")
            assert 'name="new_password1"' in root.get(link.removeprefix(url))
