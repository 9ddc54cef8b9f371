from datetime import date

import pytest

from billing.models import Document, Payment
from billing.operations.payments import cancel_payment, record_payments
from billing.queries.document_lists import search
from billing.queries.documents import balances, with_balance
from settlement.actors import OPERATOR
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.scene import NOW
from tests.support.snapshots import scene_fixture

DUE = date(2021, 8, 2)


@scene_fixture
def documents(market):
    """A bill of 21,140 yen, and a purchase statement of 217,927."""
    return list(scene.bill().documents.order_by("serial"))


def pay(*documents, **options):
    return record_payments(documents, **{"paid_date": NOW.date(), "actor": OPERATOR, "now": NOW, **options})


def standing(today=DUE):
    return balances(with_balance(Document.objects.all()), today)


def test_a_document_is_overdue_from_the_day_after_its_due_date(documents):
    assert standing()["overdue_count"] == 0
    pay(documents[0], yen=1140)
    assert standing(date(2021, 8, 3)) == {
        "receivable": 20000,
        "receivable_overdue": 20000,
        "payable": 217927,
        "payable_overdue": 217927,
        "overdue_count": 2,
    }


def test_paying_in_full_pays_what_is_left_in_either_direction(documents):
    pay(documents[0], yen=1140)
    assert [payment.yen for payment in pay(*documents)] == [20000, 217927]
    assert not any(standing(date.max).values())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"yen": 21141}, "from 1 to 21,140 yen"),
        ({"yen": 0}, "from 1 to 21,140 yen"),
        ({"paid_date": date(2021, 7, 2)}, "in the future"),
    ],
)
def test_a_payment_that_cannot_be_right_is_refused(documents, options, cause):
    with pytest.raises(Refused, match=cause):
        pay(documents[0], **options)


def test_several_payments_are_all_or_nothing(documents):
    pay(documents[1])
    with pytest.raises(Refused, match="Nothing is outstanding on TOKYO-0000002"):
        pay(*documents)
    assert Payment.objects.count() == 1


def test_a_cancelled_payment_is_kept_and_no_longer_counts(documents):
    (payment,) = pay(documents[0])
    with pytest.raises(Refused, match="not one of your areas"):
        cancel_payment(payment, actor=scene.clerk("west", "kansai"), now=NOW)
    cancel_payment(payment, actor=OPERATOR, now=NOW)
    assert (standing()["receivable"], Payment.objects.count()) == (21140, 1)


@pytest.mark.parametrize(
    ("q", "found"), [("tokyo-2", [2]), ("007", [1]), ("yuki", [2]), ("%", []), ("-", [])]
)
def test_a_document_is_found_by_number_contract_or_name(documents, q, found):
    assert [d.serial for d in search(with_balance(Document.objects.all()), today=DUE, q=q)] == found
