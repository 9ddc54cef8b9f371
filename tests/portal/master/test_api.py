import pytest

from tests.support.api import fields
from tests.support.desk import clock  # noqa: F401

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
