"""Each import and withdrawal, through the pages and through the API."""

import pytest

from portal.models import Job
from tests.support.api import Program, fields, upload
from tests.support.desk import R_PLAN, X_PLAN, load
from tests.support.small_area import DAY, READINGS, meters, plans
from tests.support.world import make_user, run_jobs

pytestmark = pytest.mark.usefixtures("clock")


@pytest.fixture
def user(clock):
    return make_user("clerk", clerk=["tokyo"])


@pytest.fixture
def client(user, sign_in):
    return sign_in(user)


@pytest.fixture
def program(user):
    return Program(user)


def preview_of(client, text):
    client.post("/files/upload/", {"files": upload(text)})
    return Job.objects.latest("pk").pk


def changes_in(written):
    """The numbered change is the record, so there is no audit entry beside it."""
    assert "portal.AuditEntry" not in written
    change = written["settlement.Change"][-1]
    return change["kind"], change["sender"], change["areas"], change["reason"]


@pytest.mark.parity("post_import_previews", "post_import_preview_save", "post_imports")
def test_files_are_previewed_and_imported(same_writes, client, program):
    text = plans([*X_PLAN, *R_PLAN])
    written = same_writes(
        page=lambda: preview_of(client, text), api=lambda: program.upload("import-previews/", 202, text)
    )
    assert list(written) == ["portal.Job"]
    pk = Job.objects.latest("pk").pk
    same_writes(
        page=lambda: client.post(f"/files/upload/{pk}/", {"again": ""}),
        api=lambda: program.upload("import-previews/", 202, text),
    )
    save = {
        "page": lambda: client.post(f"/files/upload/{pk}/", {"reason": "By fax"}),
        "api": lambda: program.post(f"import-previews/{pk}/save/", 202, {"reason": "By fax"}),
    }
    written = same_writes(**save)
    assert changes_in(written) == ("import", "clerk", "tokyo", "By fax")
    assert {notice["party"] for notice in written["portal.Notice"]} == {"0001", "0003"}
    same_writes(**save, refused=True)  # A second press.

    pk = preview_of(client, meters(READINGS))
    written = same_writes(
        page=save["page"],
        api=lambda: program.upload("imports/", 202, meters(READINGS), reason="By fax"),
        ignore=["portal.Job.key", "settlement.Change.request_key"],  # The page's names its preview.
    )
    assert changes_in(written) == ("import", "clerk", "tokyo", "By fax")

    pk = preview_of(client, meters({"NOWHERE": 1}))
    same_writes(page=save["page"], api=lambda: program.post(f"import-previews/{pk}/save/", 409), refused=True)
    assert "The preview has problems" in client.get(f"/files/upload/{pk}/").text


@pytest.mark.parity("post_import_withdraw", "post_input_withdraw")
def test_rows_and_imports_are_withdrawn(same_writes, client, program, sign_in):
    number = load(plans([*X_PLAN, *R_PLAN]), meters(READINGS)).change.number

    def withdraw_row(kind, key, status=200, reason="Wrong", by=(client, program)):
        return same_writes(
            page=lambda: by[0].post(f"/files/imports/withdraw/?kind={kind}", key | {"reason": reason}),
            api=lambda: by[1].post(f"inputs/{kind}/withdraw/", status, {"key": key, "reason": reason}),
            refused=status != 200,
        )

    def withdraw_import(status=200, reason="Wrong", by=(client, program)):
        return same_writes(
            page=lambda: by[0].post(f"/files/imports/{number}/", {"reason": reason}),
            api=lambda: by[1].post(f"imports/{number}/withdraw/", status, {"reason": reason}),
            refused=status != 200,
        )

    reading, far = {"point": "P2", "date": str(DAY), "quality": "final"}, make_user("far", clerk=["kansai"])
    far = sign_in(far), Program(far)
    withdraw_row("meters", reading, 422, by=far)
    withdraw_row("meters", reading, 400, reason="")
    withdraw_import(404, by=far)
    withdraw_import(400, reason="")

    # A code is read as in a file, where an export has put it in a formula to keep its zeros.
    written = withdraw_row("plans", {"contract": '="007"', "date": str(DAY)})
    assert changes_in(written) == ("withdrawal", "clerk", "tokyo", "Wrong")
    assert [(row["contract"], row["lines"]) for row in written["settlement.PlanVersion"]] == [("007", 0)]
    assert changes_in(withdraw_row("meters", reading)) == ("withdrawal", "clerk", "tokyo", "Wrong")
    withdraw_row("meters", reading, 422)
    assert changes_in(withdraw_import()) == ("withdrawal", "clerk", "tokyo", "Wrong")
    withdraw_import(422)


def test_the_history_and_exports_are_the_same(client, program):
    pk = preview_of(client, meters(READINGS))
    run_jobs()
    client.post(f"/files/upload/{pk}/")
    run_jobs()
    everything = [change["number"] for change in program.rows("imports/")]
    assert len(everything) > 1
    for page_query, api_query, expected in (
        ({"who": "LER"}, {"sender_contains": "LER"}, everything[:1]),
        ({"file": "2.CSV"}, {"file": "2.CSV"}, everything[1:]),
        ({"since": DAY}, {"received_since": f"{DAY}T00:00+09:00"}, []),
    ):
        on_page = [change.number for change in client.get("/files/imports/", page_query).context["page"]]
        assert on_page == [change["number"] for change in program.rows("imports/", **api_query)] == expected

    export = "/files/downloads/exports/meters/"
    on_page = client.get(export, {"first": DAY, "format": "csv"}).getvalue()
    assert b"P2" in on_page
    assert on_page == program.get("inputs/meters/file/", first_date=DAY)
    too_long = client.get(export, {"first": "2021-01-01", "last": "2021-03-04"}, follow=True)
    assert "Choose from 1 to 62 days" in too_long.text
    errors = program.get("inputs/meters/file/", 400, first_date="2021-01-01", last_date="2021-03-04")
    assert fields(errors) == ["last_date"]
