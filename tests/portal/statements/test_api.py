"""In each slot 007 is 20 kWh short at 10.01 yen, and GY has 257 kWh over at 8.03 yen."""

import io
import json
from zipfile import ZipFile

import pytest

from tests.support import small_area
from tests.support.api import upload
from tests.support.small_area import DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import run_jobs, settle

STATEMENT = "statements/2021-01/007/"
NEW_RUN = {"area": "tokyo", "first_date": str(DAY), "last_date": str(DAY), "stage": "shuseiho"}


@scene_fixture
def runs(db):
    small_area.load()
    return [settle("tokyo", DAY, stage=stage).pk for stage in ("kakuho", "shuseiho")]


def test_a_run_is_unseen_by_parties_until_it_is_published(api):
    small_area.load()
    api.far.post("runs/", 422, NEW_RUN)
    run = f"runs/{api.clerk.post('runs/', 202, NEW_RUN)['run']['id']}/"
    run_jobs()
    api.r.get(f"{run}statements/007/", 404)
    assert (api.r.rows("statements/", last_month="2021-01"), api.far.rows("runs/")) == ([], [])
    assert api.clerk.rows(f"{run}movements/")[0]["change_yen"] == -99058
    api.far.post(f"{run}publish/", 404)
    api.clerk.post(f"{run}publish/")
    charged = api.clerk.rows(f"{run}charges/")[0]["amounts"]
    assert charged["shortage"] == {"kwh": 960, "yen": 9609, "tax_yen": 960}
    assert api.r.get(f"{run}statements/007/")["amounts"] == api.r.get(STATEMENT)["amounts"] == charged
    assert api.r.rows("statements/", last_month="2021-01")[0]["amounts"] == charged
    assert b"960,9609,960" in api.clerk.get(f"{run}file/")


def test_a_member_sees_only_its_share_and_the_shares_add_up(api, runs):
    whole, share = api.r.get(STATEMENT), api.member.get(STATEMENT)
    assert sum(one["amounts"]["net_yen"] for one in whole["shares"]) == 9609
    assert (share["member"], share["shares"], share["amounts"]["shortage"]["kwh"]) == ("0004", [], 480)
    slot = json.dumps(api.member.get(f"runs/{runs[1]}/statements/007/{DAY}/1/"))
    assert ("Homes" in slot, "Factory" in slot, "GX" in slot) == (True, False, False)
    api.member.get(STATEMENT, 404, member="0003")
    api.member.get(f"runs/{runs[1]}/allocations/007/", 404)
    for path in (STATEMENT, f"{STATEMENT}file/", f"runs/{runs[1]}/statements/007/{DAY}/"):
        api.x.get(path, 404)
        api.far.get(path, 404)


def test_an_amount_leads_to_its_slots_and_their_inputs_but_not_to_a_co_buyer(api, runs):
    path = f"runs/{runs[1]}/statements/GY/{DAY}/"
    assert sum(api.y.get(path)["surplus_sen"]) // 100 == 99058
    chain = api.y.get(f"{path}20/")
    assert [(one["plant"], one["allocated_kwh"], one["reading_wh"]) for one in chain["plants"]] == [
        ("P1", 250, None),
        ("P2", 7, 7000),
    ]
    assert (chain["sides"][1]["price_sen"], "GX" in json.dumps(chain)) == (803, False)
    api.y.get(f"{path}49/", 404)
    shared = api.y.rows(f"runs/{runs[1]}/allocations/GY/")[0]["total"]
    assert (shared["allocated_before_kwh"], shared["allocated_after_kwh"]) == (4800, 12000)
    assert api.y.get(f"runs/{runs[1]}/allocations/GY/file/").startswith(b"%PDF")


@pytest.mark.parametrize(
    "path", ["comparisons/{}/{}/", "areas/tokyo/months/2021-01/comparisons/kakuho/shuseiho/"]
)
def test_a_comparisons_parts_add_up_and_a_party_gets_only_its_own(api, runs, path):
    path = path.format(*runs)
    assert not api.y.get(path)["is_ready"]
    api.y.post(path, 202)
    run_jobs()
    found = api.y.get(path, contract="GY")
    (fall,) = found["contracts"]
    assert [(part["cause"], part["amounts"]["net_yen"]) for part in fall["parts"]] == [("other_plan", -57816)]
    assert fall["after"]["net_yen"] - fall["before"]["net_yen"] == -57816
    assert (fall["days"][0]["surplus_kwh"], found["area"]) == (7200, None)
    assert api.y.get(path, contract="GX")["contracts"] == []
    assert api.clerk.get(path)["area"]["after"]["generation_kwh"] == 257 * 48


def test_a_bill_check_gives_the_slot_and_the_reason(api, runs):
    mine = upload(f"date,slot,actual_kwh\n{DAY},1,170\n{DAY},2,155.2\n")
    (found,) = api.r.upload(f"{STATEMENT}check/", 200, file=mine)["differences"]
    assert (found["slot"], found["expected"], found["settled"], found["reason"]) == (
        2,
        "155.200",
        "170.000",
        "losses",
    )


def test_a_years_zip_holds_the_same_file_and_is_only_its_makers(api, runs):
    api.x.post("statement-archives/", 404, {"party": "0003", "fiscal_year": 2020})
    job = api.r.post("statement-archives/", 202, {"party": "0003", "fiscal_year": 2020})
    run_jobs()
    api.x.get(f"statement-archives/{job['id']}/file/", 404)
    archive = ZipFile(io.BytesIO(api.r.get(f"statement-archives/{job['id']}/file/")))
    assert api.r.get(f"{STATEMENT}file/", format="csv") in map(archive.read, archive.namelist())
