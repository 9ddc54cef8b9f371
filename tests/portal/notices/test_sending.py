"""What `notify` stores, which it writes without the ORM."""

from datetime import timedelta

import pytest
from django.forms.models import model_to_dict

from portal.models import Notice, Topic
from portal.workflows.notices.sending import close_notices, notify
from settlement.queries.master import FEW
from tests.support.desk import EVE, at

pytestmark = pytest.mark.django_db
NOW = at(EVE, "09:00") + timedelta(microseconds=123_456)
LATER = NOW + timedelta(minutes=1)
FIELDS = {
    "topic": Topic.RESULTS,
    "party": "0001",
    "area": "tokyo",
    "for_staff": False,
    "for_retailers": True,
    "message": "%(text)s, 100%%",
    "params": {"text": "東京 'a' \"b\" \\ %s\n😀", "day": EVE, "count": 3},
    "url": "/jobs/?a=1&b=%20",
}


def notice(key="a", **fields):
    return Notice(key=key, **FIELDS | fields)


def state():
    return Notice.objects.values_list(
        "revision", "created_at", "updated_at", "closed_at", "is_addressed"
    ).get()


def test_a_notice_is_stored_as_the_orm_would_store_it():
    params = {name: str(value) for name, value in FIELDS["params"].items()}
    expected = notice("saved", params=params, created_at=NOW, updated_at=NOW)
    expected.save()
    notify([notice()], now=NOW)
    stored = Notice.objects.get(key="a", created_at=NOW, updated_at=NOW, params=params)
    assert model_to_dict(stored, exclude=["id", "key"]) == model_to_dict(expected, exclude=["id", "key"])


def test_only_news_or_reopening_makes_a_revision_which_is_mailed_again():
    notify([notice()], now=NOW)
    Notice.objects.update(is_addressed=True)
    notify([notice(params=dict(reversed(FIELDS["params"].items())))], now=LATER)
    assert state() == (1, NOW, NOW, None, True)
    notify([notice(url="/notices/")], now=LATER)
    assert (state(), Notice.objects.get().url) == ((2, NOW, LATER, None, False), "/notices/")
    close_notices(["a"], now=LATER)
    notify([notice(url="/notices/")], now=LATER)
    assert state() == (3, NOW, LATER, None, False)


def test_many_notices_are_stored_in_order_with_a_few_queries(django_assert_max_num_queries):
    keys = [f"n{number}" for number in range(FEW + 1)]
    with django_assert_max_num_queries(8):
        notify(map(notice, keys), now=NOW)
    assert list(Notice.objects.order_by("pk").values_list("key", flat=True)) == keys
