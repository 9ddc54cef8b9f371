"""Archives and comparisons only read, so they leave a job but no audit entry, by the page and by the API."""

import pytest

from portal.queries.statements import checks
from tests.support.api import Program, fields, upload
from tests.support.world import make_user


@pytest.fixture
def sides(runs, sign_in):
    user = make_user("y", staff=["0002"])
    return sign_in(user), Program(user)


@pytest.mark.parity("post_statement_archives", "post_run_comparison", "post_stage_comparison")
def test_archives_and_comparisons(same_writes, runs, sides):
    client, program = sides

    def archive(party, status):
        return same_writes(
            page=lambda: client.post("/statements/years/", {"party": party, "year": 2020}),
            api=lambda: program.post("statement-archives/", status, {"party": party, "fiscal_year": 2020}),
            refused=status != 202,
        )

    def compare(page, api):
        return same_writes(
            page=lambda: client.post(f"/statements/why/{page}/"), api=lambda: program.post(f"{api}/", 202)
        )

    archive("0003", 404)
    pair = f"{runs.kakuho.pk}/{runs.shuseiho.pk}"
    for kind, changes in [
        ("statement_year", archive("0002", 202)),
        ("comparison", compare(pair, f"comparisons/{pair}")),
        (
            "comparison",
            compare("tokyo/2021-01/sokuho/kakuho", "areas/tokyo/months/2021-01/comparisons/sokuho/kakuho"),
        ),
    ]:
        assert [(job["kind"], job["state"]) for job in changes["portal.Job"]] == [(kind, "done")]
        assert changes.keys().isdisjoint({"portal.AuditEntry", "portal.Notice"})


def test_a_file_to_check_has_one_size_limit(sides, monkeypatch):
    client, program = sides
    monkeypatch.setattr(checks, "MAX_MEGABYTES", 1)
    content = b"x" * ((1 << 20) + 1)
    form = client.post("/statements/months/2021-01/GY/check/", {"file": upload(content)}).context["form"]
    errors = program.upload("statements/2021-01/GY/check/", 400, file=upload(content))
    assert (fields(errors), [errors[0]["message"]]) == (["file"], form.errors["file"])
    assert errors[0]["message"] == "The file is larger than 1 MB."
