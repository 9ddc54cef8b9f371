from unittest.mock import ANY

import pytest

from tests.support.desk import R_PLAN, X_PLAN, Y_PLAN, send


@pytest.fixture(autouse=True)
def _mismatched(clock):
    send(*X_PLAN, *Y_PLAN, *R_PLAN)


def test_notices_are_read_by_their_own_party_and_mailed_as_it_wishes(api):
    ids = [notice["id"] for notice in api.x.rows("notices/", is_unread="true", topic="mismatch")]
    assert api.y.post("notices/read/", 200, {"ids": ids}) == {"count": 0}
    assert api.x.post("notices/read/", 200, {"ids": ids}) == {"count": 1}
    assert api.x.rows("notices/", is_unread="true") == []
    wishes = api.x.get("notices/preferences/") | {"language": "en"}
    wishes["paces"]["billing"] = "never"
    api.x.put("notices/preferences/", 200, wishes)
    assert api.x.get("notices/preferences/") == wishes | {"version": ANY}
    api.x.put("notices/preferences/", 200, wishes)  # An old `version` that is only sent back refuses nothing.
