import re

import pytest

from tests.support.api import Program, fields
from tests.support.small_area import DAY, READINGS, instruction, meters
from tests.support.world import import_text, make_user, run_jobs

pytestmark = pytest.mark.usefixtures("clock")


def finished(program, job):
    run_jobs()
    return program.get(f"jobs/{job['id']}/")


def readings(program):
    return len(re.findall(rb",final,", program.get("inputs/meters/file/", first_date=DAY)))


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
