"""What the migration makes of the documents and payments that 0.1.0 stored, which knew no accounts."""

from importlib import import_module

from django.apps import apps

from billing.models import Document, Entry, Payment
from billing.operations.payments import cancel_payment
from billing.queries.accounts.balances import balances_on
from billing.queries.accounts.verifying import verify_accounts
from settlement.actors import OPERATOR
from tests.billing.accounting import at, day, figures, outstanding, state, store, switch

migration = import_module("billing.migrations.0009_carry_over_accounts")


def paid(document, yen, on, **columns):
    return Payment.objects.create(
        document=document, yen=yen, paid_date=day(on), recorded_at=at(on), **columns
    )


def test_payments_carry_over_either_way_and_so_do_their_cancellations(db):
    bill, purchase = store(1000), store(400, side="surplus")
    paid(bill, 1100, 10, cancelled_at=at(12))
    kept = paid(bill, 600, 12, reference="振込")
    paid(purchase, 440, 13)
    migration.carry_over(apps, None)
    assert [figures(count)[0] for count in (0, 10, 12, 13)] == [660, -440, 60, 500]
    assert (outstanding(), kept.entry.reference, list(verify_accounts())) == ([500, 0], "振込", [])
    cancel_payment(kept, actor=OPERATOR, now=at(14))
    assert outstanding() == [1100, 0]


def test_a_document_enters_when_it_came_out_and_bears_no_interest_until_it_could_be_paid(db):
    switch("late_interest_percent", 10, -999)
    late, early = store(365_000, due=-100), store(365_000, due=60)
    paid(late, 200_750, -100)
    migration.carry_over(apps, None)
    assert set(Entry.objects.filter(kind="document").values_list("day", flat=True)) == {day(0)}
    assert (balances_on("tokyo", day(-101)), figures(-1)) == ([], (-200_750, 0, 0))
    assert figures(31) == (602_250, 200_750, 0)  # 30 days end on a Sunday.
    assert state(61).accrued == {late: 30 * 50, early: 100}
    assert Document.objects.get(pk=late.pk).due_date == day(-100)
