"""The guards themselves. `tests/walk/test_every_write.py` tries them on each write."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import numpy as np
import pytest
import time_machine
from django.db import connections
from django.test import Client
from django.utils import timezone

from portal.models import Answer, Token, User
from portal.queries.shown import Fact
from portal.workflows.guards import twice
from portal.workflows.tokens.lifecycle import create_token
from settlement.vocabulary import JAPAN
from tests.support import tiny
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.world import import_text, make_user

CREATE = "portal.pages.tokens.views.create_token"
NEW_USER = {"username": "new", "email": "new@example.com", "roles": [{"kind": "staff", "party": "1"}]}


@pytest.fixture
def form(sign_in):
    return PageForm.at(sign_in(make_user("x", staff=["1"])), "/tokens/", "Make a token").fill(name="Nightly")


def said(response):
    return [str(message) for message in response.context["messages"]]


def test_a_repeat_gets_the_first_messages_once_whether_or_not_they_arrived(form):
    form.send(follow=True)
    revoking = PageForm.at(form.client, "/tokens/", "Revoke")
    revoking.send()
    expected = ["The token is revoked.", "This form was sent twice, and carried out once."]
    assert said(revoking.send(follow=True)) == expected
    assert said(revoking.send(follow=True)) == expected


def test_a_form_that_was_changed_or_is_another_users_is_another_request(form, sign_in):
    form.send()
    form.fill(name="Weekly").send()
    form.client = sign_in(make_user("y", staff=["1"]))
    form.send()
    assert Token.objects.count() == 3


def test_a_request_that_failed_after_its_write_is_not_done_again(form):
    form.client.raise_request_exception = False
    with patch("portal.pages.tokens.views.redirect", side_effect=OSError):
        assert form.send().status_code == 500
    again = form.send(follow=True, headers={"Referer": "http://testserver/tokens/"})
    assert "Check whether it took effect" in said(again)[0]
    assert "Nightly" in again.text
    assert Token.objects.count() == 1
    assert form.send(headers={"Referer": "http://elsewhere.example/"})["Location"] == "/"


def test_a_request_whose_server_died_is_not_waited_for(form):
    with patch.object(twice, "keep"):
        form.send()
    with time_machine.travel(timezone.now() + timedelta(minutes=1)):
        assert "has not finished" in said(form.send(follow=True))[0]
    assert Token.objects.count() == 1


@pytest.mark.parametrize(("has_key", "made"), [(True, 1), (False, 2)])
def test_a_second_click_waits_for_the_first(committed_db, form, has_key, made):
    is_writing, second_is_in = threading.Event(), threading.Event()
    data = form.data if has_key else form.data | {"form_key": ""}

    def slowly(*arguments, **options):
        if is_writing.is_set():
            second_is_in.set()
        is_writing.set()
        assert second_is_in.wait(30)
        return create_token(*arguments, **options)

    def click():
        client = Client()
        client.cookies.update(form.client.cookies)
        try:
            return client.post(form.action, data)["Location"]
        finally:
            connections.close_all()

    with (
        patch(CREATE, slowly),
        patch("portal.web.repeats.stand_aside", lambda request: second_is_in.set()),
        ThreadPoolExecutor(2) as pool,
    ):
        first = pool.submit(click)
        assert is_writing.wait(30)
        assert [pool.submit(click).result(), first.result()] == ["/tokens/"] * 2
    assert Token.objects.count() == made


def test_a_refused_call_can_be_sent_again_and_an_answer_is_kept_for_a_week(db):
    program = Program(make_user("clerk", clerk=["tokyo"]))
    program.post("users/", 400, NEW_USER, key="a")
    import_text(*tiny.MASTER)
    first = program.post("users/", 201, NEW_USER, key="a")
    twice.forget_answers(timezone.now() + timedelta(days=6))
    assert program.post("users/", 201, NEW_USER, key="a") == first
    program.post("users/", 409, NEW_USER, key="b")
    assert User.objects.filter(username="new").count() == 1
    twice.forget_answers(timezone.now() + timedelta(days=8))
    assert not Answer.objects.exists()


def test_a_version_does_not_depend_on_where_a_value_came_from():
    moment = datetime(2026, 7, 1, tzinfo=JAPAN)
    stored = Fact("A", [5, [1, 2], moment.astimezone(UTC), {"a", "b"}, b"x"])
    assert (
        Fact("A", (np.int64(5), np.array([1, 2]), moment, frozenset("ba"), memoryview(b"x"))).digest
        == stored.digest
    )
    assert len({Fact(label, value).digest for label in "AB" for value in (None, "", 0, "0", False)}) == 10
