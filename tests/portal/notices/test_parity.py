"""Read marks and preferences concern the user alone, so they change one table and leave no audit entry."""

from functools import partial

import pytest
from django.utils import timezone

from portal.models import Notice, Topic
from portal.workflows.notices.sending import close_notices, notify
from tests.support.api import Program
from tests.support.world import make_user


@pytest.fixture
def user(db):
    return make_user("x", staff=["0001"])


@pytest.fixture
def notices(db):
    """Maps each key to its id. `closed` is closed, and `theirs` is another party's."""
    topics = {
        "first": "mismatch",
        "second": "mismatch",
        "bill": "billing",
        "closed": "mismatch",
        "theirs": "billing",
    }
    notify(
        (
            Notice(key=key, topic=topic, party="0002" if key == "theirs" else "0001", message="Notices")
            for key, topic in topics.items()
        ),
        now=timezone.now(),
    )
    close_notices(["closed"], now=timezone.now())
    return dict(Notice.objects.values_list("key", "pk"))


@pytest.mark.parity("post_notices_read")
def test_marking_as_read(same_writes, notices, user, sign_in):
    client, program = sign_in(user), Program(user)

    def read(url, *keys, refused=False):
        api = partial(program.post, "notices/read/", 200, {"ids": [notices[key] for key in keys]})
        changes = same_writes(page=partial(client.post, f"/notices/{url}"), api=api, refused=refused)
        assert changes.keys() <= {"portal.Receipt"}
        return [one["notice_id"] for one in changes.get("portal.Receipt", ())]

    assert read(f"{notices['first']}/", "first") == [notices["first"]]
    assert read("read/?topic=mismatch", "first", "second", "closed") == [notices["second"]]
    for key in ("theirs", "closed"):
        read(f"{notices[key]}/", key, refused=True)
    read("read/?topic=misspelt", refused=True)


def test_each_filter_gives_the_same_notices_on_the_page_and_in_the_api(notices, user, sign_in):
    client, program = sign_in(user), Program(user)
    client.post(f"/notices/{notices['first']}/")

    def listed(query):
        return [one.key for one in client.get("/notices/", query).context["page"]]

    for query, keys in (
        ({"topic": "billing"}, ["bill"]),
        ({"is_unread": "true"}, ["bill", "second"]),
        ({"is_unread": "false"}, ["closed", "first"]),
        ({"is_open": "false"}, ["closed"]),
        ({"updated_since": "2000-01-01T00:00:00+09:00"}, ["closed", "bill", "second", "first"]),
        ({"updated_since": "2099-01-01T00:00:00+09:00"}, []),
    ):
        assert listed(query) == keys, query
        assert [one["id"] for one in program.rows("notices/", **query)] == [notices[key] for key in keys]
    assert listed({"unread": "on"}) == ["bill", "second"]


@pytest.mark.parity("put_notice_preferences")
def test_choosing_how_to_be_mailed(same_writes, user, sign_in):
    client, program = sign_in(user), Program(user)

    def choose(pace, status):
        paces = dict.fromkeys(Topic.values, "daily") | {"billing": pace}
        return same_writes(
            page=partial(client.post, "/notices/preferences/", {"language": "en", **paces}),
            api=partial(program.put, "notices/preferences/", status, {"language": "en", "paces": paces}),
            refused=status != 200,
        )

    choose("weekly", 400)
    changes = choose("never", 200)
    assert (list(changes), changes["portal.Mailbox"][0]["paces"]["billing"]) == (["portal.Mailbox"], "never")
