"""Files, jobs and the audit trail can hold several areas' data. A clerk of one reads none of the others'."""

from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command

from portal.access import viewer_of
from portal.access.users import manageable_users
from portal.models import AuditEntry, Job, Role, User
from settlement.models import SourceFile
from tests.pricing import scene as pricing
from tests.support.api import Program, plan
from tests.support.desk import clock, load  # noqa: F401
from tests.support.reading import text
from tests.support.small_area import DAY, PLANS, meters, plans
from tests.support.snapshots import built_once
from tests.support.world import make_user, run_jobs

CONTRACTS = "contract,party,kind,area,valid_from,valid_to\n"
POINTS = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
WEST_POINT = "0901,West mill,high,WEST,0009,2016-04-01,\n"
WEST_PLAN = ("WEST", "demand,,,,,", 7771)
EARLIER = DAY - timedelta(days=5)
WITHHELD = "may concern other parties"


@built_once
def load_kansai():
    load(
        "party,name,registration_number,address\n0009,West Co,,\n",
        f"{CONTRACTS}WEST,0009,demand,kansai,2016-04-01,\n",
        POINTS + WEST_POINT,
        "area,voltage,percent,valid_from\nkansai,high,4,2016-04-01\n",
    )


@pytest.fixture(autouse=True)
def _two_areas(clock):  # noqa: F811
    load_kansai()


@pytest.fixture
def tokyo():
    return make_user("tokyo", clerk=["tokyo"])


@pytest.fixture
def both():
    return make_user("both", clerk=["tokyo", "kansai"])


def moved_to_tokyo(user):
    Role.objects.filter(user=user).update(area="tokyo")
    return User.objects.get(pk=user.pk)


def download_statuses(user, sign_in):
    pk = SourceFile.objects.latest("pk").pk
    page = sign_in(user).get(f"/files/imports/sources/{pk}/")
    return page.status_code, Program(user).client.get(f"/api/v1/sources/{pk}/file/").status_code


def dispatch(tokyo_price):
    return pricing.dispatch(pricing.order(1, 30, 10, area="kansai"), pricing.order(1, 30, tokyo_price))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (plans([WEST_PLAN]), plans([*PLANS, WEST_PLAN])),
        (meters({"0901": 7771, "0301": 1}, EARLIER), meters({"0901": 7771, "0301": 2}, EARLIER)),
        (POINTS + WEST_POINT, f"{POINTS}{WEST_POINT}0303,New,high,007,0003,2016-04-01,\n"),
        (dispatch(10), dispatch(11)),
    ],
    ids=["plans", "readings", "master", "dispatch"],
)
def test_a_file_belongs_to_the_areas_of_its_unchanged_rows_too(first, second, tokyo, both, sign_in):
    load(first)
    assert load(second).change.areas == "kansai tokyo"
    assert download_statuses(tokyo, sign_in) == (404, 404)
    assert download_statuses(both, sign_in) == (200, 200)


def test_so_does_a_participants_file(tokyo, sign_in):
    load(f"{CONTRACTS}WEST3,0003,demand,kansai,2016-04-01,\n")
    staff = Program(make_user("staff", staff=["0003"]))
    for kwh in (100, 101):
        lines = [("007", "demand,,,,,", kwh), ("WEST3", "demand,,,,,", 7771)]
        staff.upload("submissions/files/", 201, plans(lines))
    assert download_statuses(tokyo, sign_in) == (404, 404)


def test_a_clerk_keeps_an_own_file_that_repeats_another_areas_master_data(tokyo, sign_in):
    Program(tokyo).upload("imports/", 202, f"{POINTS}{WEST_POINT}0303,New,high,007,0003,2016-04-01,\n")
    run_jobs()
    assert download_statuses(tokyo, sign_in) == (200, 200)


def break_a_plan(area, party):
    """A group moves to another contract, so its stored plan can no longer be corrected."""
    old, new, group = (f"{name}-{area}" for name in ("OLD", "NEW", "GROUP"))
    load(
        CONTRACTS + "".join(f"{code},{party},generation,{area},2016-04-01,\n" for code in (old, new)),
        f"group,contract,name\n{group},{old},A group\n",
        f"plant,name,group,valid_from,valid_to\nP-{area},A plant,{group},2016-04-01,\n",
    )
    load(plans([(old, f"generation,{group},P-{area},,1,", 5)]))
    load(f"group,contract,name\n{group},{new},A group\n")


def reasons(user, sign_in, kind):
    """Returns the last job of a kind as the page and the API show it, and for a clerk the API's list."""
    pk, program = Job.objects.filter(kind=kind, state="failed").latest("pk").pk, Program(user)
    shown = [text(sign_in(user).get(f"/jobs/{pk}/")), str(program.get(f"jobs/{pk}/"))]
    if viewer_of(user).areas:
        shown += [str(job) for job in program.rows("jobs/") if job["id"] == pk]
    return shown


def test_a_failed_correction_gives_each_clerk_the_reasons_in_their_areas(tokyo, both, sign_in):
    break_a_plan("tokyo", "0002")
    break_a_plan("kansai", "0009")
    load(plans([*PLANS, WEST_PLAN]))
    for shown in reasons(tokyo, sign_in, "correction"):
        assert ("OLD-tokyo" in shown, "OLD-kansai" in shown, WITHHELD in shown) == (True, False, True)
    for shown in reasons(both, sign_in, "correction"):
        assert ("OLD-tokyo" in shown, "OLD-kansai" in shown, WITHHELD in shown) == (True, True, False)


def test_a_submitter_does_not_read_why_a_competitors_plan_failed(sign_in):
    break_a_plan("tokyo", "0002")
    staff = make_user("staff", staff=["0001"])
    Program(staff).post("submissions/", 201, {"plans": [plan(DAY)]})
    run_jobs()
    for shown in reasons(staff, sign_in, "correction"):
        assert ("OLD-tokyo" in shown, WITHHELD in shown) == (False, True)


def test_a_commands_refused_file_is_quoted_only_to_a_clerk_of_every_area(tokyo, sign_in, tmp_path):
    path = tmp_path / "west.csv"
    path.write_text(plans([("WEST", "demand,,,,,", "-7771")]))
    with pytest.raises(CommandError):
        call_command("import_files", path)
    for shown in reasons(tokyo, sign_in, "import"):
        assert ("7771" in shown, "west.csv" in shown, WITHHELD in shown) == (False, False, True)
    assert all(
        "-7771" in shown for shown in reasons(User.objects.create_superuser("root"), sign_in, "import")
    )


def test_a_clerk_who_left_an_area_loses_the_previews_made_there(sign_in):
    clerk = make_user("clerk", clerk=["kansai"])
    pk = Program(clerk).upload("import-previews/", 202, meters({"0901": 1}, EARLIER))["id"]
    run_jobs()
    assert sign_in(clerk).get(f"/files/upload/{pk}/").status_code == 200
    clerk = moved_to_tokyo(clerk)
    assert sign_in(clerk).get(f"/files/upload/{pk}/").status_code == 404
    Program(clerk).get(f"import-previews/{pk}/", 404)


def test_what_a_clerk_read_stays_in_the_area_that_they_left(tokyo, sign_in):
    clerk, successor = make_user("clerk", clerk=["kansai"]), make_user("successor", clerk=["kansai"])
    assert sign_in(clerk).get("/desk/mismatches/?area=kansai&who=WEST").status_code == 200
    moved_to_tokyo(clerk)
    assert "who=WEST" not in text(sign_in(tokyo).get("/audit/?kind=viewing"))
    assert "who=WEST" in text(sign_in(successor).get("/audit/?kind=viewing"))


def test_reading_jobs_and_ones_own_preferences_is_not_recorded(tokyo):
    for path in ("jobs/", "notices/preferences/"):
        Program(tokyo).get(path)
    assert not AuditEntry.objects.filter(is_viewing=True).exists()


def test_a_former_holder_in_another_area_is_not_the_clerks_to_manage(tokyo):
    """It keeps its results there, which whoever sets its password could read."""
    staff = make_user("staff", staff=["0009"])
    load(
        f"{CONTRACTS}EAST,0009,demand,tokyo,2016-04-01,\nWEST,0003,demand,kansai,2016-04-01,\n",
        POINTS + WEST_POINT.replace("0009", "0003"),
    )
    assert staff not in manageable_users(viewer_of(tokyo))
