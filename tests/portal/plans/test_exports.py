"""An exported plan that comes back after a colleague has revised it."""

import csv
import io
from datetime import timedelta

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from portal.models.drafts import Draft
from settlement.actors import OPERATOR
from settlement.formats.reading import tables
from settlement.operations.withdrawing import withdraw_series
from settlement.problems import Refused
from tests.portal.plans.scene import EARLY, URL, kwh, load, plan_day_of, plan_of_x, submit
from tests.support.api import Program, upload
from tests.support.desk import X_PLAN
from tests.support.forms import PageForm, parse, words
from tests.support.small_area import DAY, NEXT_DAY, plans
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

DAYS = [DAY + timedelta(days=days) for days in range(3)]
EXPORT = f"/files/downloads/exports/plans/?first={DAY}&last={DAYS[-1]}"
FIRST_SLOT = 8


@scene_fixture
def three_days(xavier):
    load(*(plans(X_PLAN, day) for day in DAYS))


@pytest.fixture
def client(xavier, three_days, sign_in):
    return sign_in(xavier)


@pytest.fixture
def rows(client):
    """A heading, and two rows for each day."""
    return list(csv.reader(io.StringIO(client.get(f"{EXPORT}&format=csv").getvalue().decode("utf-8-sig"))))


def text(rows):
    csv.writer(output := io.StringIO()).writerows(rows)
    return output.getvalue()


def edited(rows, figure=111):
    return [rows[0], [*rows[1][:FIRST_SLOT], figure, *rows[1][FIRST_SLOT + 1 :]], *rows[2:]]


def preview(client, content):
    return client.post("/plans/upload/", {"files": upload(content)}, follow=True)


def press(client, page, button):
    return PageForm(client, page, button).send(follow=True)


def first_slots(user):
    return [plan_day_of(user, day=day).in_force.kwh[0, :2].tolist() for day in DAYS]


def as_workbook(rows):
    with xlsxwriter.Workbook(output := io.BytesIO(), {"default_date_format": "yyyy/m/d"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return output.getvalue()


@pytest.mark.parametrize("form", ["workbook", "Excel's CSV", "large CSV"])
def test_an_unedited_day_does_not_undo_a_colleagues_revision(
    xavier, xena, three_days, sign_in, form, monkeypatch
):
    workbook = io.BytesIO(sign_in(xavier, "ja").get(EXPORT).getvalue())
    rows = edited(CalamineWorkbook.from_filelike(workbook).get_sheet_by_index(0).to_python())
    submit(xena, plan_of_x(222), EARLY, NEXT_DAY)
    monkeypatch.setattr(tables, "FAST_FROM_BYTES", 0 if form == "large CSV" else 10**9)
    client = sign_in(xavier)
    page = preview(client, as_workbook(rows) if form == "workbook" else text(rows).encode("cp932"))
    assert f"GX on {NEXT_DAY} is as it was exported, and xena changed it" in words(parse(page))
    assert "That day is left out" in words(parse(press(client, page, "Submit all 2")))
    assert first_slots(xavier) == [[111, 300], [222, 222], [300, 300]]


def test_a_revision_during_the_preview_stands_too(xavier, xena, client, rows):
    page = preview(client, text(edited(rows)))
    assert not parse(page).select(".alert.warning")
    submit(xena, plan_of_x(222), EARLY, NEXT_DAY)
    assert "That day is left out" in words(parse(press(client, page, "Submit all 3")))
    assert first_slots(xavier)[:2] == [[111, 300], [222, 222]]


def test_a_day_that_both_changed_shows_their_change_and_can_be_combined(xavier, xena, client, rows):
    submit(xena, plan_of_x(kwh(300, s2=222)), EARLY)
    page = preview(client, text(edited(rows)))
    warning = words(parse(page).select_one(".plan-summary[open] .alert.warning"))
    assert "xena submitted version 2" in warning
    assert "00:30–01:00 300 → 222" in warning
    combined = press(client, page, "Combine")
    assert "xena submitted" not in words(parse(combined))
    press(client, combined, "Submit")
    assert first_slots(xavier)[0] == [111, 222]


def test_drafts_of_an_old_export_remember_what_they_were_made_from(xavier, xena, client, rows):
    for day in DAYS[:2]:
        submit(xena, plan_of_x(kwh(300, s2=222)), EARLY, day)
    press(client, preview(client, text(edited(rows))), "Edit here first")
    page = client.get(f"/plans/days/preview/?draft={Draft.objects.get().pk}")
    assert "00:30–01:00 300 → 222" in words(parse(page))
    press(client, press(client, page, "Combine"), "Submit")
    assert first_slots(xavier)[:2] == [[111, 222], [300, 222]]


def test_a_program_must_have_seen_the_revision_of_a_day_that_it_edited(xavier, xena, rows):
    for day in DAYS[:2]:
        submit(xena, plan_of_x(222), EARLY, day)
    program, file = Program(xavier), text(edited(rows))
    (error,) = program.upload("submissions/files/", 422, file)
    assert error["message"].startswith(f"xena changed GX on {DAY}")
    checked = program.upload("submissions/files/check/", 200, file)
    replaces = checked["plans"][0]["replaces"]
    assert (replaces["version"]["sender"], replaces["their_changes"]["cells"]) == ("xena", 48)
    (note,) = program.upload("submissions/files/", 201, file, seen=checked["as_of"])["notes"]
    assert "That day is left out" in note["message"]
    assert first_slots(xavier)[:2] == [[111, 300], [222, 222]]


def test_a_program_can_combine_its_file_with_the_revision(xavier, xena, rows):
    submit(xena, plan_of_x(222), EARLY)
    Program(xavier).upload("drafts/files/", 200, text(edited(rows)), combine=True)
    assert Draft.objects.get().plan.kwh[0, :2].tolist() == [111, 222]


def test_one_export_can_be_sent_after_each_edit_and_then_unedited_to_undo_them(xavier, rows):
    program = Program(xavier)
    for file, figure in ((edited(rows, 1), 1), (edited(rows, 2), 2), (rows, 300)):
        program.upload("submissions/files/", 201, text(file))
        assert first_slots(xavier)[0] == [figure, 300]
    submit(xavier, plan_of_x(9), EARLY)  # What was typed in the editor is not in the workbook.
    program.upload("submissions/files/", 422, text(edited(rows)))


@pytest.mark.parametrize("fast_from", [0, 10**9])
def test_the_note_of_a_day_that_is_left_out_says_how_to_send_it(xavier, xena, rows, fast_from, monkeypatch):
    monkeypatch.setattr(tables, "FAST_FROM_BYTES", fast_from)
    submit(xena, plan_of_x(222), EARLY)
    program = Program(xavier)
    note = program.upload("submissions/files/", 422, text(rows[:3]))[0]["message"]
    assert "empty its export_version cells" in note
    program.upload("submissions/files/", 201, text([rows[0], [*rows[1][:-1], ""], rows[2][:-1], *rows[3:]]))
    assert first_slots(xavier)[0] == [300, 300]


def test_a_withdrawn_day_comes_back_only_if_it_is_edited_or_nothing_is(xavier, rows):
    for day in DAYS[:2]:
        withdraw_series(None, ("GX", day), actor=OPERATOR, now=EARLY, reason="Sent in error")
    program = Program(xavier)
    (note,) = program.upload("submissions/files/", 201, text(edited(rows)))["notes"]
    assert f"GX on {NEXT_DAY} is as it was exported" in note["message"]
    assert [len(plan_day_of(xavier, day=day).in_force.kwh) for day in DAYS] == [2, 0, 2]
    program.upload("submissions/files/", 201, text([rows[0], *rows[3:]]))
    assert first_slots(xavier) == [[111, 300], [300, 300], [300, 300]]


def test_a_clerks_import_keeps_revisions_unless_it_is_an_unedited_export(xavier, xena, rows):
    submit(xena, plan_of_x(222), EARLY, NEXT_DAY)
    assert "left out" in import_text(text(edited(rows))).notes[0].cause
    assert first_slots(xavier)[:2] == [[111, 300], [222, 222]]
    submit(xena, plan_of_x(333), EARLY)
    with pytest.raises(Refused, match=f"xena changed GX on {DAY}"):
        import_text(text(edited(rows)))
    assert ["undoes the change that xena made" in n.cause for n in import_text(text(rows)).notes] == [
        True
    ] * 2
    assert first_slots(xavier) == [[300, 300]] * 3


@pytest.mark.parametrize(("form", "old"), [("csv", b",300,"), ("xml", b">300<")])
def test_one_days_download_carries_its_version(xavier, xena, three_days, form, old):
    program = Program(xavier)
    file = program.get(f"plans/GX/{DAY}/file/", format=form).replace(old, old.replace(b"300", b"111"))
    submit(xena, plan_of_x(222), EARLY)
    assert "xena changed GX" in program.upload("submissions/files/", 422, file)[0]["message"]


def test_an_old_version_is_downloaded_to_restore_it(xavier, xena, client):
    old = plan_day_of(xavier).version_number
    submit(xena, plan_of_x(222), EARLY)
    Program(xavier).upload("submissions/files/", 201, client.get(f"{URL}versions/{old}.csv").getvalue())
    assert first_slots(xavier)[0] == [300, 300]


@pytest.mark.parametrize("kind", ["no column", "emptied", "another day's rows"])
def test_a_file_without_this_days_version_replaces_a_colleagues_plan_after_a_warning(
    xavier, xena, client, rows, kind
):
    file = {
        "no column": [row[:-1] for row in rows[:3]],
        "emptied": [rows[0], [*rows[1][:-1], ""], rows[2][:-1]],
        "another day's rows": [rows[0], *([row[0], DAY, *row[2:]] for row in rows[3:5])],
    }[kind]
    submit(xena, plan_of_x(222), EARLY)
    page = preview(client, text(file))
    assert "Replaces the plan from xena" in words(parse(page))
    assert "Nothing to warn of" not in words(parse(page))
    press(client, page, "Submit")
    assert first_slots(xavier)[0] == [300, 300]
    assert "Replaces the plan" not in words(parse(preview(client, text(edited(file)))))  # It is his own.


def test_a_figure_that_is_pushed_into_the_versions_column_is_refused(rows):
    with pytest.raises(Refused, match='value "300": This is not a version'):
        import_text(text([rows[0], [*rows[1][:FIRST_SLOT], 1, *rows[1][FIRST_SLOT:-1]]]))
