import re

import pytest

from portal.models import User
from tests.support.api import Program, fields
from tests.support.small_area import DAY, READINGS, instruction, meters
from tests.support.world import import_text, make_user, run_jobs

pytestmark = pytest.mark.usefixtures("clock")
CONTRACT = {
    "contract": "GZ",
    "party": "0001",
    "kind": "generation",
    "area": "tokyo",
    "valid_from": "2021-01-01",
}


def finished(program, job):
    run_jobs()
    return program.get(f"jobs/{job['id']}/")


def readings(program):
    return len(re.findall(rb",final,", program.get("inputs/meters/file/", first_date=DAY)))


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


def test_a_preview_stores_nothing_until_it_is_saved_and_the_import_can_be_withdrawn(api):
    path = f"import-previews/{api.clerk.upload('import-previews/', 202, meters(READINGS))['id']}/"
    api.clerk.post(f"{path}save/", 409)
    run_jobs()
    assert (api.clerk.get(path)["summary"][0]["added"], readings(api.clerk)) == (4, 0)
    api.second.get(path, 404)
    job = api.clerk.post(f"{path}save/", 202, {"reason": "January"})
    assert api.clerk.post(f"{path}save/", 202)["id"] == job["id"]
    imported = f"imports/{finished(api.clerk, job)['change']}/"
    assert (api.clerk.get(imported)["reason"], readings(api.clerk), readings(api.far)) == ("January", 4, 0)
    source = f"sources/{api.clerk.rows(f'{imported}sources/')[0]['id']}/file/"
    assert api.clerk.get(source).decode() == meters(READINGS)
    api.far.get(source, 404)
    key = {"point": "P2", "date": str(DAY), "quality": "final"}
    assert fields(
        api.clerk.post("inputs/meters/withdraw/", 400, {"key": key | {"date": "x"}, "reason": "No"})
    ) == ["key.date"]
    api.clerk.post("inputs/meters/withdraw/", 200, {"key": key, "reason": "Wrong meter"})
    assert readings(api.clerk) == 3
    api.clerk.post(f"{imported}withdraw/", 200, {"reason": "Wrong month"})
    assert readings(api.clerk) == 0


def test_a_bad_file_names_its_row_and_a_repeated_import_is_one_job(api):
    bad = meters({"P1": 1, "NOWHERE": 2})
    job = api.clerk.upload("imports/", 202, bad, key="k")
    assert api.clerk.upload("imports/", 202, bad, key="k")["id"] == job["id"]
    api.clerk.upload("imports/", 409, meters(READINGS), key="k")
    (problem,) = finished(api.clerk, job)["problems"]
    assert (problem["row"], problem["value"], readings(api.clerk)) == (3, "NOWHERE", 0)
    api.x.get(f"jobs/{job['id']}/", 404)
    preview = api.clerk.upload("import-previews/", 202, bad)
    run_jobs()
    assert b"NOWHERE" in api.clerk.get(f"import-previews/{preview['id']}/errors/file/", format="csv")


def test_staff_get_only_the_plans_template_with_their_own_codes(api):
    assert [one["kind"] for one in api.x.rows("inputs/")] == ["plans"]
    template = api.x.get("inputs/plans/template/file/", date=DAY)
    assert (b"BX" in template, b"BY" in template) == (True, False)
    api.x.get("inputs/meters/file/", 404)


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


def test_an_export_leaves_out_a_withdrawn_row_but_not_one_that_was_sent_as_zeros(api):
    def groups():
        return re.findall(rb"\n(B.),", api.clerk.get("inputs/instructions/file/", first_date=DAY))

    import_text(instruction("BX", 5), instruction("BY", 0))
    key = {"group": "BX", "date": str(DAY), "kind": "emergency"}
    api.clerk.post("inputs/instructions/withdraw/", 200, {"key": key, "reason": "Wrong group"})
    assert groups() == [b"BY"]
    import_text(instruction("BX", 6))
    assert groups() == [b"BX", b"BY"]


def test_an_imports_problems_are_closed_to_a_clerk_who_lacks_one_of_its_senders_areas(api):
    both, peer = (Program(make_user(name, clerk=["tokyo", "kansai"])) for name in ("both", "peer"))
    job = both.upload("imports/", 202, meters({"P1": "400.1234"}))
    assert finished(peer, job)["problems"][0]["value"] == "400.1234"
    api.far.get(f"jobs/{job['id']}/", 404)
    assert api.far.rows("jobs/", kind="import", state="failed") == []


def test_saving_a_user_keeps_a_role_that_the_clerk_was_not_shown(api):
    api.clerk.post("master/parties/", 201, {"party": "0005", "name": "Not trading yet"})
    user = make_user("two", staff=["0001", "0005"])
    shown = api.clerk.get(f"users/{user.pk}/")["roles"]
    assert [role["party"] for role in shown] == ["0001"]
    for roles in (shown, [{"kind": "staff", "party": "0005"}, *shown]):
        api.clerk.put(f"users/{user.pk}/", 200, {"email": "new@example.com", "roles": roles})
        assert sorted(user.roles.values_list("party", flat=True)) == ["0001", "0005"]
    assert "staff 0005" in api.second.rows("audit-trail/", kind="action")[1]["text"]
