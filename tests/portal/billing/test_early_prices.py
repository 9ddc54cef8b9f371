"""July 2026's final prices are due on 7 September, the fifth business day."""

from datetime import date

import pytest
import time_machine

from billing.models import Billing
from billing.queries.early_prices import early_price_warnings
from portal.queries.members.invoices import read_month
from settlement.queries.bases import Basis
from tests.support import tiny
from tests.support.api import Program
from tests.support.desk import at
from tests.support.price_site import price_file
from tests.support.world import command, import_text, make_user, settle

MONTH, END = tiny.DAY, date(2026, 7, 31)
WARNING = "are from a file stamped 2026-09-06, before the month's date for final prices, 2026-09-07."
EARLY = price_file(stamp="20260906,23:59:00")


@pytest.fixture(autouse=True)
def _loaded(db):
    with time_machine.travel(at(date(2026, 9, 8), "09:00").timestamp(), tick=False):
        import_text(*tiny.one_day_month()[:-1])
        yield


def warned(run):
    return [WARNING in str(one) for one in early_price_warnings(Basis.of_run(run))]


@pytest.mark.parametrize(
    ("stamp", "is_final", "expected"),
    [("20260731,23:59:00", False, []), ("20260906,23:59:00", True, [True]), ("20260907,00:00:00", True, [])],
)
def test_a_stamp_decides_the_status_and_the_warning(stamp, is_final, expected):
    import_text(price_file(stamp=stamp))
    run = settle("tokyo", MONTH)
    assert (run.days.get().has_final_prices, warned(run)) == (is_final, expected)


@pytest.mark.parametrize(
    "later", [price_file(stamp="20260907,09:00:00"), tiny.prices(yen=11)], ids=["tso", "own"]
)
def test_a_later_file_ends_the_warning_for_later_runs_only(later):
    import_text(EARLY)
    first = settle("tokyo", MONTH)
    import_text(later)
    assert (warned(first), warned(settle("tokyo", MONTH))) == ([True], [])


def test_whoever_bills_is_warned_and_not_stopped(sign_in):
    import_text(EARLY)
    assert WARNING in command("settle", "--area=tokyo", "--month=2026-07", "--stage=shuseiho", "--bill")
    billing, clerk = Billing.objects.get(), make_user("clerk", clerk=["tokyo"])
    assert billing.documents.exists()
    for page in (f"/runs/{billing.run_id}/", f"/billing/timeline/bills/{billing.pk}/"):
        assert "stamped 2026-09-06" in sign_in(clerk).get(page).text
    for path in (f"runs/{billing.run_id}/", f"billings/{billing.pk}/"):
        assert WARNING in Program(clerk).get(path)["warnings"][0]["message"]
    assert WARNING in str(*read_month("L", "2", MONTH).warnings)


def test_a_participant_checking_a_bill_is_warned(participant_mode):
    import_text(EARLY, "contract,party,kind,area,valid_from,valid_to\nK,2,demand,kansai,2020-01-01,\n")
    settle("tokyo", MONTH, END)
    (row,) = Program(make_user("staff", staff=["2"])).rows("bill-checks/", month="2026-07", contract="L")
    assert [WARNING in one["message"] for one in row["caveats"]] == [True]
