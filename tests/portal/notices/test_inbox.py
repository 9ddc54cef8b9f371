from datetime import timedelta

import pytest
from django.core.mail import EmailMessage

from portal.models import Notice, Role, User
from portal.queries.notices.inbox import unread
from portal.workflows.notices.mail import send_mail
from portal.workflows.notices.preferences import set_preferences
from portal.workflows.notices.sending import close_notices, notify
from tests.support.desk import EVE, R_PLAN, X_PLAN, at, send
from tests.support.small_area import DAY
from tests.support.world import make_user

pytestmark = pytest.mark.usefixtures("clock")
NINE = at(EVE, "09:00")
MINUTE = timedelta(minutes=1)


def tell(key="a", text="Hello", now=NINE, **fields):
    fields = {"party": "0001", "topic": "billing", "url": "/jobs/", **fields}
    notify([Notice(key=key, message="%(text)s", params={"text": text}, **fields)], now=now)


def test_each_colleague_reads_for_themselves_and_news_is_unread_again(users, sign_in):
    colleague = make_user("colleague", staff=["0001"])
    tell()
    response = sign_in(users["x"]).post(f"/notices/{Notice.objects.get().pk}/")
    assert response.url == "/jobs/"
    tell()
    assert (unread(users["x"], NINE).count(), unread(colleague, NINE).count()) == (0, 1)
    tell(text="Something new")
    assert unread(users["x"], NINE).count() == 1


def test_another_partys_notice_is_neither_listed_nor_followed(users, sign_in):
    tell(text="<b>Secret</b>")
    assert "&lt;b&gt;Secret" in sign_in(users["x"]).get("/notices/").text
    assert "Secret" not in sign_in(users["y"]).get("/notices/").text
    assert sign_in(users["y"]).post(f"/notices/{Notice.objects.get().pk}/").status_code == 404


def test_marking_all_as_read_spares_what_came_after_the_page(users, sign_in):
    tell("seen")
    tell("unseen", now=NINE + MINUTE)
    sign_in(users["x"]).post("/notices/read/", {"shown_at": NINE.isoformat()})
    assert unread(users["x"], NINE).get().key == "unseen"


def test_mail_goes_to_those_who_may_see_the_notice(users, mailoutbox):
    make_user("shop", retailer=["0001"])
    tell("staff", "For staff")
    tell("retail", "For retailers", for_staff=False, for_retailers=True)
    tell("clerks", "For clerks", party="", area="tokyo")
    send_mail(NINE)
    assert {mail.to[0]: mail.body.splitlines()[0] for mail in mailoutbox} == {
        "x@example.com": "For staff",
        "shop@example.com": "For retailers",
        "clerk@example.com": "For clerks",
    }
    assert "http://127.0.0.1:8000/jobs/" in mailoutbox[0].body


def test_a_burst_is_one_mail_and_the_next_waits_for_the_pause(users, mailoutbox):
    set_preferences(users["x"], language="en", paces={})
    for number in range(30):
        tell(f"n{number}")
    send_mail(NINE)
    assert mailoutbox[0].subject == "[Imbalance Portal] 30 new notices"
    assert "Further notices in the portal: 10" in mailoutbox[0].body
    tell("later", "One & more\nBcc: someone@example.com")
    send_mail(NINE + 9 * MINUTE)
    assert len(mailoutbox) == 1
    for minutes in (10, 10, 30):
        send_mail(NINE + minutes * MINUTE)
    assert [mail.subject for mail in mailoutbox[1:]] == [
        "[Imbalance Portal] One & more Bcc: someone@example.com"
    ]


def test_preferences_choose_the_pace_for_each_topic(users, sign_in, mailoutbox):
    client = sign_in(users["x"])
    form = {field.name: field.value() for field in client.get("/notices/preferences/").context["form"]}
    client.post("/notices/preferences/", form | {"billing": "daily", "prices": "never"})
    tell("bill", "A bill")
    tell("price", "A price", topic="prices")
    for now in (NINE, at(DAY, "06:59")):
        send_mail(now)
    assert mailoutbox == []
    send_mail(at(DAY, "07:00"))
    assert [mail.subject.endswith("] A bill") for mail in mailoutbox] == [True]


@pytest.mark.parametrize("meanwhile", ["closed", "read", "role removed"])
def test_what_no_longer_concerns_the_user_is_not_mailed(users, sign_in, mailoutbox, meanwhile):
    set_preferences(users["x"], language="en", paces={"billing": "daily"})
    tell()
    send_mail(NINE)
    if meanwhile == "closed":
        close_notices(["a"], now=NINE)
    elif meanwhile == "read":
        sign_in(users["x"]).post("/notices/read/")
    else:
        Role.objects.filter(user=users["x"]).delete()
    send_mail(at(DAY, "07:00"))
    assert mailoutbox == []


def test_mail_that_fails_is_sent_later(users, mailoutbox, monkeypatch):
    def refuse(message):
        raise ConnectionRefusedError

    tell()
    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        send_mail(NINE)
    send_mail(NINE + 10 * MINUTE)
    assert len(mailoutbox) == 1


def test_an_open_page_hears_only_its_own_users_news(users, sign_in, clock):
    asked = {"since": at(EVE, "09:00").isoformat()}
    clock(EVE, "09:01")
    send(*X_PLAN, *R_PLAN)
    seller = sign_in(users["x"])
    news = seller.get("/notices/news/", asked).json()
    assert "the sale to 007 Riverside Retail does not match" in news["notice"]["text"]
    assert news["counts"]["/notices/"] == news["counts"]["/desk/mismatches/"] == "1"
    assert seller.get("/notices/news/", {"since": news["since"]}).status_code == 204
    assert seller.get("/notices/news/", {"since": "soon"}).status_code == 204
    assert sign_in(users["y"]).get("/notices/news/", asked).status_code == 204


def test_a_notice_for_one_clerk_reaches_no_other_and_leaves_with_the_role(users, mailoutbox):
    colleague = make_user("colleague", clerk=["tokyo"])
    tell(party="", area="tokyo", user=colleague)
    send_mail(NINE)
    assert [mail.to for mail in mailoutbox] == [["colleague@example.com"]]
    assert (unread(colleague, NINE).count(), unread(users["clerk"], NINE).count()) == (1, 0)
    Role.objects.filter(user=colleague).update(area="kansai")
    assert not unread(User.objects.get(pk=colleague.pk), NINE)
