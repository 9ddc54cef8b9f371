import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from settlement.formats.reading import expected
from tests.support import small_area as small
from tests.support.small_area import DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, settle

MONTH = "/statements/months/2021-01"


@scene_fixture
def _settled(db):
    """007 plans 160 and is deemed 150, against a load of 170. BY is told to add 30 of its 257."""
    small.load()
    lines = [("007", "demand,,,,,", 120), *small.PLANS[4:]]
    import_text(small.plans(lines), small.prices(7, 6, status="preliminary"), small.instruction("BY", 30))
    settle("tokyo", DAY, stage="kakuho")
    settle("tokyo", DAY)


@pytest.fixture
def check(_settled, client_of):
    def post(name, contract, content, **more):
        file = SimpleUploadedFile("mine.csv", content if isinstance(content, bytes) else content.encode())
        return client_of(name).post(f"{MONTH}/{contract}/check/", {"file": file, **more})

    return post


def reasons(page):
    return [(found.item, found.reason.value) for found in page.context["check"].differences]


def test_each_difference_gets_the_cause_that_gives_the_senders_figure(check):
    cases = [
        ("retailer", "007", "plan_kwh", 160, "corrected"),
        ("retailer", "007", "shortage_yen", "100.10", "corrected"),
        ("retailer", "007", "plan_kwh", 99, "plan"),
        ("retailer", "007", "actual_kwh", "155.2", "losses"),
        ("retailer", "007", "actual_kwh", 999, "actual"),
        ("retailer", "007", "shortage_yen", 200, "rounding"),
        ("retailer", "007", "shortage_yen", 140, "preliminary"),
        ("retailer", "007", "shortage_yen", "220.22", "tax"),
        ("retailer", "007", "shortage_price", "11.01", "tax"),
        ("retailer", "007", "shortage_price", "10.02", "price"),
        ("retailer", "007", "imbalance_kwh", 20, "sign"),
        ("retailer", "007", "shortage_yen", 5000, "unknown"),
        ("y", "GY", "surplus_kwh", 257, "instructed"),
        ("y", "GY", "actual_kwh", 107, "other_report"),
    ]
    for name, contract, item, figure, reason in cases:
        assert reasons(check(name, contract, f"date,slot,{item}\n{DAY},5,{figure}\n")) == [(item, reason)]


def test_a_member_that_expects_its_own_gap_is_told_about_shares(check):
    import_text(small.meters({"0301": 96}))  # The holder is now 20 long, so the group is in balance.
    settle("tokyo", DAY)
    assert reasons(check("member", "007", f"date,slot,imbalance_kwh\n{DAY},1,-10\n")) == [
        ("imbalance_kwh", "share")
    ]


def test_an_amount_follows_from_the_volume_that_differs(check):
    page = check(
        "retailer", "007", f"date,slot,actual_kwh,shortage_yen,memo\n{DAY},1,200,500.50,x\n{DAY},2,170,,\n"
    )
    assert reasons(page) == [("actual_kwh", "actual"), ("shortage_yen", "follows")]
    assert "Slots that differ: 1 of 2." in page.text
    assert "These columns were not checked: memo" in page.text


def test_a_statements_own_csv_agrees_with_it(check, client_of):
    page = check("y", "GY", client_of("y").get(f"{MONTH}/GY/statement.csv").content)
    assert "Everything agrees. Slots checked: 48. Figures checked: 480." in page.text
    assert page.context["check"].ignored_columns == []


def test_rows_of_48_slots_are_read_and_the_differences_can_be_downloaded(check):
    file = small.series("group,date,item", [(f"BY,{DAY},actual", 107), (f"BY,{DAY},plan", 0)])
    lines = check("y", "GY", file, as_csv="").getvalue().decode().splitlines()
    assert len(lines) == 49
    assert lines[1].startswith("2021-01-12,1,BY,actual_kwh,107,257,150,other_report,kakuho,")


def test_a_bad_file_is_refused_with_row_and_cause(check):
    rows = [
        f"GY,,{DAY},49,1",
        f"GY,,{DAY},1,many",
        "GY,,,1,1",
        f"GX,,{DAY},1,1",
        f"GY,BX,{DAY},1,1",
        "GY,,2021-02-01,1,1",
        f"GY,,{DAY},2,1",
        f"GY,,{DAY},2,2",
    ]
    problems = check("y", "GY", "\n".join(["contract,group,date,slot,plan_kwh", *rows])).context["problems"]
    assert [(problem.file, problem.row, problem.column) for problem in problems] == [
        ("mine.csv", row, column)
        for row, column in {
            2: "slot",
            3: "plan_kwh",
            4: "date",
            5: "contract",
            6: "group",
            7: "date",
            9: "",
        }.items()
    ]
    assert "no figures to check" in check("y", "GY", f"date,slot,acutal\n{DAY},1,5\n").text
    assert "could not be checked" in check("y", "GY", b"\0\1\2").text


def test_a_check_that_gives_up_does_not_build_the_remaining_rows(check, monkeypatch):
    built, real = [], expected.Expected
    monkeypatch.setattr(expected, "Expected", lambda *parts: built.append(parts) or real(*parts))
    page = check("retailer", "007", "date,slot,plan_kwh\n" + "2020-01-01,1,5\n" * 500)
    assert len(page.context["problems"]) == len(built) == 201
