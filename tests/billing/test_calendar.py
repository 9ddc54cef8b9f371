from datetime import date

import pytest

from billing.queries.calendar import Calendar, is_bank_day
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import fiscal_year
from tests.billing import scene
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
CLOSED = "area,closed_from,closed_to,name,every_year,repeat_until\n"


def calendar(area="tokyo"):
    return Calendar(Master(latest_number()), area)


def test_january_2021_is_billed_on_5_march_and_due_on_5_april():
    assert [str(day) for day in calendar().dates(date(2021, 1, 1))] == [
        "2021-01-31",
        "2021-02-05",
        "2021-02-05",
        "2021-02-10",
        "2021-02-22",  # The 20th is a Saturday.
        "2021-03-05",
        "2021-04-05",  # Thirty days on is a Sunday.
    ]


def test_business_days_leave_out_golden_week_and_the_new_year():
    assert calendar().bill_date(date(2021, 3, 1)) == date(2021, 5, 12)
    assert calendar().bill_date(date(2022, 11, 1)) == date(2023, 1, 11)  # 4, 5, 6, 10 and 11 January.


def test_banks_are_open_on_days_when_the_operator_is_closed():
    assert not calendar().is_business_day(date(2021, 12, 29))
    assert calendar().due_date(date(2021, 9, 1), date(2021, 11, 29)) == date(2021, 12, 29)
    assert calendar().due_date(date(2021, 9, 1), date(2021, 12, 1)) == date(2022, 1, 4)
    assert not is_bank_day(date(2024, 2, 12))  # A substitute holiday.


def test_an_operators_own_closed_day_moves_only_its_own_dates():
    import_text(f"{CLOSED}tokyo,2021-03-02,2021-03-02,Founding day,no,\n")
    assert calendar().bill_date(date(2021, 1, 1)) == date(2021, 3, 8)
    assert calendar().is_business_day(date(2022, 3, 2))
    assert calendar("kansai").bill_date(date(2021, 1, 1)) == date(2021, 3, 5)


def test_the_default_closure_can_be_ended():
    import_text(f"{CLOSED}tokyo,2015-12-29,2016-01-03,年末年始,yes,2021-06-30\n")
    assert not calendar().is_business_day(date(2020, 12, 29))
    assert calendar().is_business_day(date(2021, 12, 29))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2021-03-02,2021-03-01,x,no,", "ends before it begins"),
        ("2021-01-01,2021-12-31,x,no,", "at most 31 days"),
        ("2021-03-02,2021-03-02,x,no,2030-01-01", "yearly closure"),
    ],
)
def test_a_closure_that_makes_no_sense_is_refused(row, cause):
    with pytest.raises(Refused, match=f"1.csv, row 2.*{cause}"):
        import_text(f"{CLOSED}tokyo,{row}\n")


def test_a_deadline_changes_from_a_delivery_month():
    import_text(scene.parameter("payment_days", 10, "2021-02-01"))
    assert calendar().dates(date(2021, 1, 1)).payment == date(2021, 4, 5)
    assert calendar().dates(date(2021, 2, 1)).payment == date(2021, 4, 19)


def test_a_fiscal_year_begins_in_april():
    assert [fiscal_year(date(2023, month, 1)) for month in (3, 4)] == [2022, 2023]
