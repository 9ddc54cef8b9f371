"""Two clerks pay at the same moment. SQLite has one writer at a time, and so no race."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections

from billing.models import Counter, Entry
from billing.operations import guards
from billing.operations.accounts import money, posting
from billing.operations.payments import record_payments
from billing.queries.accounts.verifying import verify_accounts
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.accounting import PARTY, at, bill, day, figures, purchase, receive, switch
from tests.support.world import import_text

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="Needs PostgreSQL.")
LOCK = guards.lock_areas


@pytest.fixture
def race(committed_db, monkeypatch):
    """Each clerk, having read the account, waits a moment for the other to have read it too."""
    import_text(scene.master()[0])
    Counter.objects.create(area="tokyo")
    clerks, read = (scene.clerk("first"), scene.clerk("second")), posting.facts_by_party

    def run_both(work):
        barrier = threading.Barrier(2)

        def read_and_wait(*account):
            facts = list(read(*account))
            with contextlib.suppress(threading.BrokenBarrierError):
                barrier.wait(timeout=0.5 if guards.lock_areas is LOCK else 60)
            return facts

        def is_done(clerk):
            try:
                return bool(work(actor=clerk, now=at(40)))
            except Refused:
                return False
            finally:
                connections.close_all()

        with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
            patch.setattr(posting, "facts_by_party", read_and_wait)
            return sorted(pool.map(is_done, clerks))

    return run_both


def test_two_clerks_pay_once(race):
    document = purchase(1000)
    assert race(lambda **by: record_payments([document], paid_date=day(40), **by)) == [False, True]
    paid = receive(500, 1)
    refund = {"yen": 500, "day": day(40), "is_refund": True}
    assert race(lambda **by: money.pay_out("tokyo", PARTY, **refund, **by)) == [False, True]
    assert figures(40) == (0, 0, 0)

    assert race(lambda **by: money.reverse(paid, **by)) == [False, True]
    switch("late_interest_percent", 10)
    bill(365_000)
    assert race(lambda **by: money.charge_interest("tokyo", PARTY, **by)) == [False, True]
    assert list(verify_accounts()) == []


def test_without_the_lock_the_same_race_pays_twice(race, monkeypatch):
    document = purchase(1000)
    monkeypatch.setattr(guards, "lock_areas", lambda areas: None)
    monkeypatch.setattr(posting._Kept, "store", lambda kept: None)  # Its unique rows would stop one too.
    race(lambda **by: record_payments([document], paid_date=day(40), **by))
    assert Entry.objects.filter(kind="payout").count() == 2
