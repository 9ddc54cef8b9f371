"""Asking for readings to be set aside, and working through the list."""

import pytest
from django.core.management.base import CommandError

from portal.models import Job
from settlement.models import Run, SupplyPoint
from tests.portal.meters.scene import AS_HOMES, FILE, LIST, dismiss, listed, set_aside
from tests.support.api import Program, upload
from tests.support.desk import R_PLAN, X_PLAN, load, send
from tests.support.forms import PageForm, parse, words
from tests.support.small_area import DAY, NEXT_DAY, meters, prices
from tests.support.world import command, run_jobs

pytestmark = pytest.mark.usefixtures("clock")
SAID = "Unknown points set aside: 2, with 144 kWh (0901, 0902)"


def text_of(client, url):
    run_jobs()
    return words(parse(client.get(url, follow=True)))


def test_the_preview_offers_to_set_aside_what_refused_the_file(users, sign_in):
    client = sign_in(users["clerk"])
    url = (
        PageForm(client, client.get("/files/upload/"), "Check the files").fill(files=upload(FILE)).send().url
    )
    assert "There is no plant or supply point" in text_of(client, url)
    url = PageForm(client, client.get(url), "Set readings of unknown points aside").send().url
    assert SAID in text_of(client, url)
    assert listed() == []
    PageForm(client, client.get(url), "Save the import").send()
    assert SAID in text_of(client, url)
    assert listed() == ["0901", "0902"]


@pytest.mark.parametrize(
    ("is_participant", "asked", "is_done"),
    [(False, None, False), (False, True, True), (True, None, True), (True, False, False)],
)
def test_it_is_the_default_only_for_a_participant(
    admin_user, settings, tmp_path, is_participant, asked, is_done
):
    settings.IS_PARTICIPANT, program = is_participant, Program(admin_user)
    job = program.upload("imports/", 202, FILE, **({} if asked is None else {"set_aside": asked}))
    run_jobs()
    assert program.get(f"jobs/{job['id']}/")["set_aside"] == (
        {"points": 2, "wh": 144_000} if is_done else None
    )
    (path := tmp_path / "meters.csv").write_text(FILE)
    option = {None: [], True: ["--set-aside"], False: ["--no-set-aside"]}[asked]
    if is_done:
        assert SAID in command("import_files", path, *option)
    else:
        with pytest.raises(CommandError, match="no plant or supply point"):
            command("import_files", path, *option)


def test_the_box_is_ticked_for_a_participant_and_can_be_cleared(admin_user, sign_in, participant_mode):
    client = sign_in(admin_user)
    assert parse(client.get("/files/upload/")).select("input[type=checkbox][name=set_aside][checked]")
    client.post("/files/upload/", {"files": upload(FILE), "set_aside": "off"})
    assert "set_aside" not in Job.objects.latest("pk").params


def test_only_a_clerk_of_the_points_areas_sees_or_touches_them(users, sign_in):
    set_aside()
    own, far = Program(users["clerk"]), Program(users["far"])
    assert [(row["point"], row["areas"], row["wh"]) for row in own.rows("unknown-points/")] == [
        ("0902", ["tokyo"], 96_000),
        ("0901", ["tokyo"], 48_000),
    ]
    assert far.rows("unknown-points/") == []
    assert "0901" not in text_of(sign_in(users["far"]), f"{LIST}dismiss/?chosen=0901&everything=on")
    assert b"0901" not in far.get("unknown-points/file/")
    far.post("unknown-points/dismiss/", 422, {"points": ["0901"]})
    Program(users["r"]).get("unknown-points/", 403)


def test_the_file_to_fill_in_imports_once_its_blanks_are_filled(users, sign_in):
    set_aside()
    dismiss(users["clerk"], "0902")
    text = sign_in(users["clerk"]).get(f"{LIST}file/?format=csv").getvalue().decode()
    assert "0902" not in text
    outcome = load(text.replace(",,,", ",Home,low,"))
    assert "They have 48 kWh" in str(outcome.notes[0])
    assert SupplyPoint.in_force().get(supply_point="0901").row[3:6] == ("007", "0003", DAY)


def test_all_that_match_are_added_and_withdrawing_that_lists_them_again(users):
    set_aside()
    program = Program(users["clerk"])
    (error,) = program.post("unknown-points/add/", 422, {"matching": {}, **AS_HOMES, "retailer": "9"})
    assert "no party with this code" in error["message"]
    program.post("unknown-points/add/", 422, {"matching": {}, **AS_HOMES, "group": "BY"})
    change = program.post("unknown-points/add/", 200, {"matching": {}, **AS_HOMES})["change"]
    assert listed() == []
    program.post(f"imports/{change}/withdraw/", 200, {"reason": "Too soon"})
    assert listed() == ["0901", "0902"]


def test_a_run_warns_until_the_points_are_dismissed_which_later_readings_do_not_undo(users, sign_in):
    send(*X_PLAN, *R_PLAN)
    load(prices("10", "8"))
    set_aside()
    settle = ("settle", "--area", "tokyo", "--from", DAY, "--to", DAY, "--stage", "sokuho")
    assert "Points: 2, with 144 kWh set aside" in command(*settle)
    assert "Points: 2, with 144 kWh set aside" in text_of(
        sign_in(users["clerk"]), f"/runs/{Run.objects.get().pk}/"
    )
    clerk, month = Program(users["clerk"]), "statements/2021-01/007/"
    files = {kind: clerk.get(f"{month}file/", format=kind) for kind in ("csv", "xlsx", "pdf")}
    assert b"unknown_points_left_out" in files["csv"]
    assert b"unknown_points" not in Program(users["r"]).get(f"{month}file/", format="csv")
    dismiss(users["clerk"], "0901", "0902")
    assert clerk.get(f"{month}file/", format="pdf") != files["pdf"]
    for kind, content in files.items():
        check = clerk.upload(f"{month}check/", 200, file=upload(content, f"mine.{kind}"))
        assert (check["total_differences"], check["ignored_columns"]) == ([], [])
    set_aside(meters({"0901": 1}, NEXT_DAY))
    assert "set aside" not in command(*settle)
    rows = Program(users["clerk"]).rows("unknown-points/", state="dismissed", sort="point")
    assert [(row["days"], row["dismissed_by"]) for row in rows] == [(2, "clerk"), (1, "clerk")]


def test_a_look_alike_is_marked_in_the_list(users, sign_in):
    set_aside(meters({"O301": 1}))
    assert "O301 Looks like 0301" in text_of(sign_in(users["clerk"]), LIST)
    found = Program(users["clerk"]).post("unknown-points/selection/", 200, {"points": ["O301"]})
    assert found["look_alikes"] == {"O301": "0301"}
