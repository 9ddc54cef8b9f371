"""A doubt about figures reaches the sender on every way in, and stops nothing."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.support import tiny
from tests.support.api import Program, upload
from tests.support.figures import load, plans, readings
from tests.support.forms import parse, words
from tests.support.snapshots import scene_fixture
from tests.support.world import command, import_text, make_user, run_jobs

AHEAD = timezone.localdate() + timedelta(days=5)
IN_KW = readings({tiny.DAY: 2 * load()})
PLAN_IN_KW = plans({AHEAD: 2 * load()})
TWICE = "are about 2 times the figures that they replace. They may be kW"


@scene_fixture(autouse=True)
def stored(db):
    import_text(*tiny.MASTER, readings({tiny.DAY: load()}), plans({AHEAD: load()}))


def is_doubted(answer):
    return [TWICE in note["message"] for note in answer["notes"] if note.get("is_doubt")] == [True]


def test_the_command_prints_it_and_stores_the_file(tmp_path):
    (path := tmp_path / "meters.csv").write_text(IN_KW)
    *_, check, stored = command("import_files", path).splitlines()
    assert check.startswith("Check: ")
    assert f"meters.csv, row 2: The figures of 01 on 2026-07-01 {TWICE}" in check
    assert stored.startswith("Stored as change")
    assert "Check: " not in command("import_files", path)


@pytest.mark.parametrize(("language", "text"), [("en", TWICE), ("ja", "置き換える前の数値の約2倍です。")])
def test_both_previews_show_it_in_the_readers_language(sign_in, language, text):
    clerk = sign_in(make_user("clerk", clerk=["tokyo"]), language)
    staff = sign_in(make_user("staff", staff=["2"]), language)
    waiting = clerk.post("/files/upload/", {"files": upload(IN_KW)})
    run_jobs()
    of_plan = staff.post("/plans/upload/", {"files": upload(PLAN_IN_KW)}, follow=True)
    for page in (clerk.get(waiting["Location"]), of_plan):
        assert text in words(parse(page).select_one(".doubts"))


def test_the_api_marks_it_in_a_preview_and_in_an_import():
    program = Program(make_user("clerk", clerk=["tokyo"]))
    for path in ("import-previews/", "imports/"):
        job = program.upload(path, 202, IN_KW)
        run_jobs()
        assert is_doubted(program.get(f"jobs/{job['id']}/"))


def test_the_api_marks_it_in_a_plans_check_and_receipt():
    program = Program(make_user("staff", staff=["2"]))
    assert is_doubted(program.upload("submissions/files/check/", 200, PLAN_IN_KW))
    assert is_doubted(program.upload("submissions/files/", 201, PLAN_IN_KW))
