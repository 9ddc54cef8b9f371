import pytest

from portal.models import User
from tests.support.api import Program, fields
from tests.support.world import make_user

pytestmark = pytest.mark.usefixtures("clock")
CONTRACT = {
    "contract": "GZ",
    "party": "0001",
    "kind": "generation",
    "area": "tokyo",
    "valid_from": "2021-01-01",
}


def test_a_master_row_is_added_replaced_and_withdrawn_as_numbered_changes(api):
    first = api.clerk.post("master/contracts/", 201, CONTRACT)
    api.clerk.post("master/contracts/", 409, CONTRACT)
    second = api.clerk.put(f"master/contracts/{first['id']}/", 200, CONTRACT | {"valid_to": "2021-12-31"})
    api.second.put(f"master/contracts/{first['id']}/", 409, CONTRACT)
    assert api.clerk.rows(f"changes/{second['since']}/rows/") == [
        {"table": "contracts", "before": first["id"], "after": second["id"]}
    ]
    api.far.delete(f"master/contracts/{second['id']}/", 404)
    api.clerk.delete(f"master/contracts/{second['id']}/")
    assert api.clerk.rows("master/contracts/", contract="GZ") == []
    versions = api.clerk.rows("master/contracts/", contract="GZ", with_history="true")
    assert [one["valid_to"] for one in versions] == [None, "2021-12-31"]


def test_master_data_gets_an_imports_checks(api):
    assert fields(api.clerk.post("master/contracts/", 422, CONTRACT | {"party": "9"})) == ["party"]
    api.far.post("master/contracts/", 422, CONTRACT)
    api.x.post("master/contracts/", 403, CONTRACT)
    party = {"party": "0005", "name": "=1+1", "registration_number": "T1234567890123"}
    assert fields(api.clerk.post("master/parties/", 422, party)) == ["registration_number"]
    rate = {"area": "tokyo", "voltage": "high", "percent": 3.7, "valid_from": "2022-04-01"}
    assert api.clerk.post("master/loss-rates/", 201, rate)["percent"] == "3.700"
    api.clerk.delete(f"master/parties/{api.clerk.rows('master/parties/')[0]['id']}/", 422)


def test_a_closed_day_moves_the_timelines_due_date(api):
    def due():
        steps = api.x.get("areas/tokyo/months/2021-01/")["steps"]
        return next(step["due_date"] for step in steps if step["name"] == "kakuho")

    before = due()
    closed = {
        "area": "tokyo",
        "closed_from": before,
        "closed_to": before,
        "name": "Founding",
        "every_year": "no",
    }
    api.clerk.post("master/closed-days/", 201, closed)
    assert (before, due()) == ("2021-02-05", "2021-02-08")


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
    assert "staff 0005" in api.second.rows("audit-trail/", kind="action")[1]["text"]
