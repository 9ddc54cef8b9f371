"""Limits hold for all the files of one upload together, on every route."""

import pytest

from portal.models import Job
from settlement.actors import Actor
from settlement.formats.reading import allowances, tables
from settlement.formats.reading.rows import RowReader
from settlement.models import Change
from settlement.problems import Refused
from tests.portal.files.test_upload_pages import upload
from tests.settlement.formats import messages
from tests.settlement.formats.files import METERS, PLANS, workbook, zipped
from tests.support import tiny
from tests.support.api import Program
from tests.support.reading import rows, text
from tests.support.world import flat, import_text, make_user, run_jobs

pytestmark = pytest.mark.usefixtures("market")
READINGS = METERS + "".join(f"01,2026-07-0{day},final,{flat(7)}\n" for day in (2, 3, 4))
BY_SLOT = "point,date,quality,slot,value\n" + "".join(
    f"01,2026-07-0{day},final,{slot},7\n" for day in (2, 3, 4) for slot in range(1, 49)
)
THREE_ROWS = {
    "csv": READINGS,
    "a row for each slot": BY_SLOT,
    "zip": zipped({"a.csv": READINGS}),
    "workbook": workbook([line.split(",") for line in READINGS.split()]),
    "xml": messages.final_usage(messages.usage("01", 7, days=("20260702", "20260703", "20260704"))),
}
SALES = zipped({"a.csv": PLANS + f"G,{tiny.DAY},sale,,,D,,,{flat(1)}\n" * 3})
PAST_FIVE = "With this file, the upload has more than 5 rows."


@pytest.fixture
def limit(monkeypatch):
    def lower(sender, **most):
        monkeypatch.setattr(allowances, sender, getattr(allowances, sender)._replace(**most))

    return lower


@pytest.fixture
def as_clerk():
    return Actor("clerk", make_user("clerk", clerk=["tokyo"]).pk, areas=frozenset({"tokyo"}))


@pytest.mark.parametrize("content", THREE_ROWS.values(), ids=THREE_ROWS)
def test_rows_are_counted_over_all_files(content, limit, as_clerk):
    limit("CLERK", rows=5)
    with pytest.raises(Refused, match=f"^2.csv: {PAST_FIVE}"):
        import_text(content, content, content, actor=as_clerk)
    limit("CLERK", rows=6)
    assert import_text(content, content, actor=as_clerk).change


@pytest.mark.parametrize(
    ("measure", "needed", "said"),
    [
        ("size", 2 * (len(THREE_ROWS["zip"]) + len(READINGS)), "is larger than"),
        ("files", 4, "holds more than 3"),
    ],
)
def test_bytes_and_entries_are_counted_over_all_files(measure, needed, said, limit, as_clerk):
    files = [THREE_ROWS["zip"]] * 2
    limit("CLERK", **{measure: needed - 1})
    with pytest.raises(Refused, match=f"^2.csv: With this file, the upload {said}"):
        import_text(*files, actor=as_clerk)
    limit("CLERK", **{measure: needed})
    assert import_text(*files, actor=as_clerk).change


def test_no_row_is_read_after_the_one_that_passes_the_limit(limit, as_clerk, monkeypatch):
    limit("CLERK", rows=4)
    numbers, read = [], RowReader.read
    monkeypatch.setattr(RowReader, "read", lambda self, n, row: numbers.append(n) or read(self, n, row))
    with pytest.raises(Refused, match="more than 4 rows"):
        import_text(READINGS, READINGS, READINGS, actor=as_clerk)
    assert numbers == [2, 3, 4, 2, 3]


def test_files_that_are_read_in_blocks_are_counted_too(limit, as_clerk, monkeypatch):
    monkeypatch.setattr(tables, "FAST_FROM_BYTES", 0)
    limit("CLERK", rows=5)
    with pytest.raises(Refused, match=PAST_FIVE):
        import_text(READINGS, READINGS, actor=as_clerk)


def test_the_operators_command_is_not_held_to_a_clerks_limit(limit):
    limit("CLERK", rows=5)
    assert import_text(READINGS, READINGS).change


def test_a_participant_is_told_on_the_page_and_by_the_api(limit, sign_in):
    limit("PARTICIPANT", rows=5)
    user, changes = make_user("x", staff=["1"]), Change.objects.count()
    client, program = sign_in(user), Program(user)
    url = upload(client, SALES, SALES, to="/plans/upload/")
    assert PAST_FIVE in text(client.get(url))
    assert PAST_FIVE in client.post(url).text
    [checked] = program.upload("submissions/files/check/", 422, SALES, SALES)
    assert program.upload("submissions/files/", 422, SALES, SALES) == [checked]
    assert (checked["file"], checked["message"][: len(PAST_FIVE)]) == ("1.csv (2)", PAST_FIVE)
    assert Change.objects.count() == changes


def test_a_clerk_is_told_in_the_preview_its_list_of_errors_and_the_job(limit, clerk):
    limit("CLERK", rows=5)
    url = upload(clerk, READINGS, READINGS)
    assert PAST_FIVE in text(clerk.get(url))
    assert PAST_FIVE in rows(clerk.get(f"{url}errors/?format=csv"))[1][2]
    started = Program(make_user("other", clerk=["tokyo"])).upload("imports/", 202, READINGS, READINGS)
    run_jobs()
    [problem] = Job.objects.get(pk=started["id"]).problems
    assert str(problem).startswith("1.csv (2): ")
    assert problem.message == allowances.TOO_MANY_ROWS
