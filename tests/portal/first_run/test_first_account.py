from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from portal.models import User
from portal.queries.first_run.first_account import new_token
from portal.workflows.first_run.first_account import make_first_account
from settlement.problems import Refused
from tests.portal.first_run import scene
from tests.support.world import PASSWORD, import_text

FORM = {"username": "mei", "password1": PASSWORD, "password2": PASSWORD}


def link():
    return f"/first-run/account/{new_token()}/"


def test_the_link_makes_one_account_and_signs_it_in(client):
    import_text(*scene.MASTER)
    address = link()
    assert "アカウントがまだありません" in client.get("/", follow=True).text
    assert client.post(address, FORM | {"password1": "1", "password2": "1"}).status_code == 200
    assert client.post(address, FORM, follow=True).redirect_chain[-1][0] == "/first-run/"
    assert Client().post(address, FORM | {"username": "late"}).status_code == 404
    with pytest.raises(Refused):
        make_first_account(new_token(), username="late", email="", password=PASSWORD, now=timezone.now())
    assert list(User.objects.values_list("username", "is_superuser", "roles__party")) == [
        ("mei", True, "0002")
    ]
    assert "アカウントがまだありません" not in Client().get("/sign-in/").text


def test_no_other_link_opens_the_installation(client, settings):
    address = link()
    assert client.post("/first-run/account/first/", FORM).status_code == 404
    with time_machine.travel(timezone.now() + timedelta(hours=25)):
        assert client.post(address, FORM).status_code == 404
    settings.IS_PARTICIPANT = False
    assert client.post(address, FORM).status_code == 404
    settings.IS_PARTICIPANT, settings.SECRET_KEY = True, "that of another installation"
    assert client.post(address, FORM).status_code == 404
    assert not User.objects.exists()
