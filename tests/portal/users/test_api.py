import pytest

from portal.models import User
from tests.support.api import Program, fields
from tests.support.desk import clock  # noqa: F401
from tests.support.world import make_user

pytestmark = pytest.mark.usefixtures("clock")


def test_a_clerk_manages_staff_but_never_makes_or_changes_a_clerk(api):
    details = {"email": "new@example.com", "roles": [{"kind": "staff", "party": "0001"}]}
    user = api.clerk.post("users/", 201, details | {"username": "new"})
    program = Program(User.objects.get(username="new"))
    assert program.get("me/")["contracts"][0]["contract"] == "GX"
    assert fields(api.clerk.post("users/", 409, details | {"username": "NEW"})) == ["username"]
    assert fields(api.far.post("users/", 400, details | {"username": "spy"})) == ["roles[0]"]
    api.far.put(f"users/{user['id']}/", 404, details)
    as_clerk = details | {"roles": [{"kind": "clerk", "area": "tokyo"}]}
    assert fields(api.clerk.put(f"users/{user['id']}/", 400, as_clerk)) == ["roles[0]"]
    api.clerk.put(f"users/{User.objects.get(username='second').pk}/", 403, details)
    api.clerk.put(f"users/{user['id']}/", 200, details | {"is_active": False})
    program.get("me/", 401)
    assert api.second.rows("audit-trail/", kind="action")[0]["text"].startswith(
        "Changed the user new (is_active)"
    )


def test_saving_a_user_keeps_a_role_that_the_clerk_was_not_shown(api):
    api.clerk.post("master/parties/", 201, {"party": "0005", "name": "Not trading yet"})
    user = make_user("two", staff=["0001", "0005"])
    shown = api.clerk.get(f"users/{user.pk}/")["roles"]
    assert [role["party"] for role in shown] == ["0001"]
    for roles in (shown, [{"kind": "staff", "party": "0005"}, *shown]):
        api.clerk.put(f"users/{user.pk}/", 200, {"email": "new@example.com", "roles": roles})
        assert sorted(user.roles.values_list("party", flat=True)) == ["0001", "0005"]
    texts = [entry["text"] for entry in api.second.rows("audit-trail/", kind="action", user="clerk")]
    assert [text for text in texts if "two" in text] == [
        "Changed the user two (email), who now has the roles: staff 0001, staff 0005."
    ]
