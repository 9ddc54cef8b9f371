"""Reviewing and assigning beside colleagues, and while the figures move."""

import pytest
from django.utils import timezone

from portal.access import viewer_of
from portal.models import Comment, Notice, Topic
from portal.pages.desk import mismatches as list_page
from portal.queries.notices.inbox import unread
from portal.workflows.desk.corrections import follow_the_clock, follow_the_prices
from portal.workflows.desk.review import assign, mark_reviewed
from portal.workflows.notices.mail import send_mail
from portal.workflows.notices.preferences import set_preferences
from settlement.models import Mismatch
from tests.support.api import Program
from tests.support.desk import R_PLAN, X_PLAN, load, row, send
from tests.support.forms import PageForm, parse, words
from tests.support.small_area import DAY, NEXT_DAY, prices
from tests.support.snapshots import scene_fixture
from tests.support.world import make_user

LIST = "/desk/mismatches/"


@scene_fixture(autouse=True)
def _two_days(clock):
    for day in (DAY, NEXT_DAY):
        send(*X_PLAN, *R_PLAN, day=day)


def buy(kwh, day=DAY):
    send(("007", "demand,,,,,", kwh), ("007", "purchase,,,GX,,", kwh), day=day)


def sale(day=DAY):
    return row("GX", date=day)


def said(response):
    return " ".join(words(alert) for alert in parse(response).select(".alert.error"))


def as_clerk(user):
    return {"viewer": viewer_of(user), "now": timezone.now()}


def test_a_row_whose_stake_doubled_is_not_signed_off_until_it_has_been_seen(users, sign_in):
    client, page = sign_in(users["clerk"]), f"{LIST}{sale().pk}/"
    form = PageForm.at(client, page, "Mark as reviewed, and go")
    buy(0)
    refused = form.send(follow=True)
    assert (refused.redirect_chain[-1][0], sale().to_review) == (page, True)
    assert "At stake (yen), now: 115,200" in said(refused)
    PageForm(client, refused, "Mark as reviewed, and go").send()
    assert sale().reviewed_by == users["clerk"]


def test_new_prices_refuse_a_review_but_undo_none(users, sign_in):
    mark_reviewed(Mismatch.objects.filter(date=NEXT_DAY), **as_clerk(users["clerk"]))
    form = PageForm.at(sign_in(users["clerk"]), f"{LIST}{sale().pk}/", "Mark as reviewed")
    load(prices("20", "16", DAY))
    follow_the_prices(timezone.now())
    assert "At stake (yen), now: 115,200" in said(form.send(follow=True))
    assert (sale(NEXT_DAY).cost_yen, sale(NEXT_DAY).to_review) == (115_200, False)


def test_other_figures_with_the_same_gap_are_a_change_too(users, sign_in):
    form = PageForm.at(sign_in(users["clerk"]), f"{LIST}{sale().pk}/", "Mark as reviewed")
    more = ("GX", "generation,BX,P1,,1,", 350), ("GX", "sale,,,007,,", 350)
    send(*more, ("007", "demand,,,,,", 200), ("007", "purchase,,,GX,,", 200))
    assert ("has changed since" in said(form.send(follow=True)), sale().to_review) == (True, True)


def test_neither_an_unticked_row_nor_gate_closure_refuses_a_review(clock, users, sign_in):
    clock(DAY, "22:29")
    form = PageForm.at(sign_in(users["clerk"]), LIST, "Mark as reviewed").fill(chosen=sale().pk)
    buy(0, NEXT_DAY)
    follow_the_clock(clock(DAY, "22:30"))
    assert (said(form.send(follow=True)), sale().state, sale().to_review) == ("", "corrected", False)


@pytest.mark.parametrize("fill", [{"chosen": True}, {"everything": True}], ids=["ticked", "all"])
def test_one_changed_row_stops_the_action_on_all_of_them(users, sign_in, monkeypatch, fill):
    monkeypatch.setattr(list_page, "ROWS_PER_PAGE", 1 if "everything" in fill else 25)
    client = sign_in(users["clerk"])
    form = PageForm.at(client, LIST, "Mark as reviewed").fill(**fill)
    buy(0, NEXT_DAY)
    refused = form.send(follow=True)
    assert ("At stake (yen), now" in said(refused), "The last change was by" in said(refused)) == (True, True)
    assert Mismatch.objects.filter(to_review=True).count() == 2
    PageForm(client, refused, "Mark as reviewed").fill(**fill).send()
    assert not Mismatch.objects.filter(to_review=True).exists()


def test_the_api_takes_versions_only_for_the_rows_that_it_is_given(users):
    program, ids = Program(users["clerk"]), [sale().pk, sale(NEXT_DAY).pk]
    body = {"action": "mark_reviewed", "ids": ids}
    for field, value in (("if_version", "a"), ("if_versions", {"0": "a"})):
        assert [one["field"] for one in program.post("mismatches/review/", 400, body | {field: value})] == [
            field
        ]


def test_staff_learn_nothing_of_the_review_from_a_version_and_it_refuses_no_comment(users, sign_in):
    program, page = Program(users["x"]), f"{LIST}{sale().pk}/"
    before = program.get(f"mismatches/{sale().pk}/")["version"]
    forms = [PageForm.at(sign_in(users[name]), page, "Add the").fill(text="Hello") for name in ("x", "clerk")]
    mark_reviewed(Mismatch.objects.all(), **as_clerk(users["clerk"]))
    assert program.get(f"mismatches/{sale().pk}/")["version"] == before
    for form in forms:
        form.send()
    assert Comment.objects.count() == 2


def test_only_the_assignee_is_told_and_only_while_there_is_work(users, mailoutbox):
    boss, quiet = (make_user(name, clerk=["tokyo"]) for name in ("boss", "quiet"))
    set_preferences(quiet, language="en", paces={Topic.MISMATCH: "never"})
    one = Mismatch.objects.filter(pk=sale().pk)

    def told():
        clerks = (users["clerk"], boss, quiet)
        return {
            clerk.username: [n.text for n in found]
            for clerk in clerks
            if (found := unread(clerk, timezone.now()))
        }

    assert [assign(one, "clerk", **as_clerk(boss)) for _ in range(2)] == [1, 0]
    assert told() == {"clerk": [f"boss assigned mismatches to you (1): GX {DAY}"]}
    assert Notice.objects.get(user=users["clerk"]).url == f"{LIST}{sale().pk}/"
    send_mail(timezone.now())
    assign(Mismatch.objects.filter(to_review=True), "quiet", **as_clerk(boss))
    assert told() == {"quiet": [f"boss assigned mismatches to you (2): GX {DAY}, GX {NEXT_DAY}"]}
    send_mail(timezone.now())
    assert {mail.to[0] for mail in mailoutbox} - {"x@example.com", "r@example.com"} == {"clerk@example.com"}
    mark_reviewed(Mismatch.objects.all(), **as_clerk(quiet))
    assign(one, "boss", **as_clerk(boss))
    assert told() == {}
