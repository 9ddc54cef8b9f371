"""A worker's thread pauses for a write that the server has in hand, but holds nothing up itself."""

import pytest
from django.db import connections, transaction

from portal.jobs import giving_way as module
from portal.jobs.giving_way import begin_write, end_write, giving_way, wait_for_writes
from portal.models import Job


@pytest.fixture
def pauses(monkeypatch):
    """Records each pause, which ends as if its time were up."""
    made = []
    monkeypatch.setattr(module, "wait_for_writes", lambda seconds: made.append(seconds))
    monkeypatch.setattr(module, "TURN_SECONDS", 3600)
    yield made
    end_write(1)


def test_it_pauses_only_for_a_write_and_outside_a_transaction_and_then_gets_a_turn(db, pauses, monkeypatch):
    with giving_way():
        begin_write(1)
        with transaction.atomic():
            Job.objects.exists()
        end_write(1)
        with monkeypatch.context() as patch:
            patch.setattr(connections["default"], "in_atomic_block", False)
            Job.objects.exists()
            assert not pauses
            begin_write(1)
            Job.objects.exists()
            Job.objects.exists()
    assert pauses == [module.LONGEST_PAUSE_SECONDS]


def test_only_earlier_writes_are_waited_for(pauses):
    begin_write(1)
    assert [wait_for_writes(seconds=0, before=ticket) for ticket in (1, 2)] == [True, False]
    assert not wait_for_writes(seconds=0)
    end_write(1)
    assert wait_for_writes(seconds=0)
