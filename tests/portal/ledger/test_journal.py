import csv
import io

import pytest
from django.core.management.base import CommandError

from tests.billing import scene
from tests.billing.accounting import bill, day, purchase, receive, switch
from tests.portal.billing.both_ways import Both, audited
from tests.support.api import Program
from tests.support.snapshots import scene_fixture
from tests.support.world import command, import_text, make_user

pytestmark = pytest.mark.usefixtures("books")


@scene_fixture
def books(db):
    import_text(scene.master()[0])
    receive(1500, 5, bill(366_500), reference="=1+1")
    purchase(1000, 6)
    bill(10, 40, party="0001")


def exported(folder, on):
    command("accounts", "--area=tokyo", f"--on={day(on)}", f"--export={folder}")
    return [(folder / name).read_text().splitlines() for name in ("balances.csv", "journal.csv")]


def test_the_command_writes_the_state_on_a_day_and_sets_off_without_a_scheduler(tmp_path):
    assert [len(lines) for lines in exported(tmp_path, -1)] == [1, 1]
    switch("set_off", 1), switch("late_interest_percent", 10)
    balances, journal = exported(tmp_path, 39)
    # 8 days on 400,550 yen less its tax.
    assert balances == ["party,balance_yen,overdue_yen,interest_yen", "0003,400550,400550,798"]
    assert [line.split(",")[:6] for line in journal] == [
        ["date", "party", "document", "debit_account", "credit_account", "yen"],
        ["2021-03-05", "0003", "TOKYO-0000001", "売掛金", "不足インバランス収益", "366500"],
        ["2021-03-05", "0003", "TOKYO-0000001", "売掛金", "仮受消費税", "36650"],
        ["2021-03-10", "0003", "TOKYO-0000001", "普通預金", "売掛金", "1500"],
        ["2021-03-11", "0003", "TOKYO-0000002", "余剰インバランス費用", "買掛金", "1000"],
        ["2021-03-11", "0003", "TOKYO-0000002", "仮払消費税", "買掛金", "100"],
        ["2021-03-11", "0003", "TOKYO-0000001", "買掛金", "売掛金", "1100"],
    ]
    assert ",'=1+1," in journal[3]
    assert exported(tmp_path, 40)[0][1] == "0001,11,0,0"


def test_the_command_says_what_is_wrong(tmp_path):
    with pytest.raises(CommandError, match="'2021-02-30' is not a date"):
        command("accounts", "--area=tokyo", "--on=2021-02-30", f"--export={tmp_path}")
    (tmp_path / "file").touch()
    with pytest.raises(CommandError, match="is a file"):
        exported(tmp_path / "file", 0)


def test_the_page_its_file_and_the_api_show_only_the_books_of_a_clerks_areas(sign_in):
    clerk, far = make_user("clerk", clerk=["tokyo"]), make_user("far", clerk=["kansai"], staff=["0003"])
    client, api = sign_in(clerk), Program(clerk)
    page = client.get("/ledger/journal/?month=2021-03").text
    assert ("366,500" in page, "TOKYO-0000003" in page) == (True, False)
    assert "TOKYO-0000003" in client.get("/ledger/journal/").text
    file = client.get("/ledger/journal/csv/?month=&party=0001").getvalue().decode("utf-8-sig")
    assert [(row["party"], row["yen"]) for row in csv.DictReader(io.StringIO(file))] == [
        ('="0001"', "10"),
        ('="0001"', "1"),
    ]
    (voucher,) = api.rows("journal/", first_date="2021-03-10", last_date="2021-03-10")
    assert (voucher["kind"], voucher["fiscal_year"], voucher["lines"][0]["debit_key"]) == (
        "receipt",
        2020,
        "bank",
    )
    assert api.get("journal/totals/")["accounts"][0]["debit_yen"] == 403_161
    assert Program(far).rows("journal/") == []
    assert "TOKYO-" not in sign_in(far).get("/ledger/journal/?month=").text


@pytest.mark.parity("post_journal_names")
def test_accounts_are_renamed_alike(same_writes, sign_in, tmp_path):
    clerk, far = (Both(same_writes, sign_in, area, clerk=[area]) for area in ("tokyo", "kansai"))

    def rename(user, status, **names):
        return user.post(
            "/ledger/journal/names/tokyo/", names, "journal/names/tokyo/", status, {"names": names}
        )

    changes = rename(clerk, 200, receivable="+未収入金")
    assert audited(changes) == [("tokyo", "tokyo", "Renamed the journal's account %(old)s to %(new)s.")]
    assert ",'+未収入金," in exported(tmp_path, 0)[1][1]
    rename(clerk, 422, payable="+未収入金")
    rename(far, 404, payable="未払金")
    rename(clerk, 200, receivable="")
    assert clerk.program.get("journal/names/tokyo/")["names"]["receivable"] == "売掛金"
