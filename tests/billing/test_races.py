"""Two workers bill the same month at the same moment. SQLite has one writer at a time, and so no race."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections

from billing.models import Billing, Counter, Document, Standing
from billing.operations import guards, issuing
from billing.queries import drafts
from billing.queries.documents import verify_documents
from settlement.actors import OPERATOR
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.scene import APRIL, GRID, MARCH, NOW

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="Needs PostgreSQL.")
ONCE = {("007", "0003", "shortage"): (1920, 19219, 1921), ("GY", "0002", "surplus"): (24672, 198116, 19811)}


@pytest.fixture
def race(committed_db, monkeypatch):
    """Each worker, having read what is billed, waits a moment for the other to have read it too."""
    scene.load()
    Counter.objects.create(area="tokyo")

    def run_both(*works):
        barrier, read = threading.Barrier(2), drafts.issued_amounts

        def read_and_wait(area, month):
            amounts = read(area, month)
            with contextlib.suppress(threading.BrokenBarrierError):
                barrier.wait(timeout=1 if guards.lock_areas is LOCK else 60)
            return amounts

        def attempt(work):
            try:
                return work()
            except Refused as refused:
                return refused
            finally:
                connections.close_all()

        monkeypatch.setattr(drafts, "issued_amounts", read_and_wait)
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(attempt, works))

    return run_both


LOCK = guards.lock_areas


def billing_of(month):
    run = scene.settle_month(month)
    return lambda: issuing.bill_run(run, operator=GRID, actor=OPERATOR, now=NOW)


@pytest.fixture
def without_lock(monkeypatch):
    monkeypatch.setattr(guards, "lock_areas", lambda areas: None)


@pytest.fixture
def without_constraints(committed_db):
    names = ("billing_issued_once", "billing_one_pending", "document_number_once", "standing_once")
    guarding = [(m, c) for m in (Billing, Document, Standing) for c in m._meta.constraints if c.name in names]
    with connection.schema_editor() as editor:
        for model, constraint in guarding:
            editor.remove_constraint(model, constraint)
    yield
    with connection.schema_editor() as editor:
        editor.execute("TRUNCATE billing_billing, billing_standing CASCADE")
        for model, constraint in guarding:
            editor.add_constraint(model, constraint)


def test_two_workers_bill_once(race):
    outcomes = race(billing_of(MARCH), billing_of(MARCH))
    assert outcomes.count(None) == 1
    assert scene.billed_in_all(MARCH) == ONCE


def test_without_the_lock_the_constraints_still_let_only_one_through(race, without_lock):
    outcomes = race(billing_of(MARCH), billing_of(MARCH))
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["Billing", "Refused"]
    assert scene.billed_in_all(MARCH) == ONCE


def test_without_either_guard_the_same_race_bills_twice(without_constraints, race, without_lock):
    race(billing_of(MARCH), billing_of(MARCH))
    assert scene.billed_in_all(MARCH) == {key: tuple(2 * n for n in once) for key, once in ONCE.items()}


def test_two_months_billed_at_once_share_one_series_of_numbers(race):
    race(billing_of(MARCH), billing_of(APRIL))
    assert sorted(Document.objects.values_list("serial", flat=True)) == [1, 2, 3, 4]


def test_two_workers_issue_an_approved_case_once(race):
    scene.bill(MARCH)
    scene.set_prices("9")
    case = scene.approve(scene.resettle()[0], scene.clerk("first"), scene.clerk("second"))
    assert race(lambda: scene.issue(case), lambda: scene.issue(case)) == [None, None]
    assert len(scene.issued()) == 3
    assert not list(verify_documents())
