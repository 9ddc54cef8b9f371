from types import SimpleNamespace

import pytest
from django.core.cache import cache, caches

from portal.api.authentication import UserRate
from portal.models import User
from portal.workflows.account.passwords import send_reset_links
from tests.support.api import Program
from tests.support.world import make_user

pytestmark = pytest.mark.django_db
MANY = 400  # A cache holds 300 entries unless it is told otherwise.


def crowd_the_caches():
    for number in range(MANY):
        cache.set(f"other-{number}", True)
        UserRate().allow_request(SimpleNamespace(user=User(pk=10_000 + number)), None)


def test_a_users_count_of_requests_outlasts_other_entries_and_other_users(settings):
    settings.API_REQUESTS_PER_MINUTE = 1
    program = Program(make_user("x", staff=["1"]))
    program.get("me/")
    crowd_the_caches()
    assert program.get("me/", 429)[0]["code"] == "throttled"


def test_an_address_gets_one_reset_link_however_full_the_caches_are(mailoutbox):
    user = make_user("x", staff=["1"])
    user.email = "x@example.com"
    user.set_password("a password")
    user.save()
    send_reset_links("x@example.com")
    crowd_the_caches()
    send_reset_links("X@example.com")
    assert len(mailoutbox) == 1


def test_an_address_without_an_account_is_not_remembered():
    send_reset_links("nobody@example.com")
    assert not any(one._cache for one in caches.all())
