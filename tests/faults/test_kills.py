"""SIGKILL, with nothing done afterwards but to start the process again."""

import os
import signal

import pytest

from tests.faults.months import BILLING, IMPORT, RUN, Month, assert_is_sound
from tests.support.processes import kill, wait_for
from tests.support.senders import answer


def test_killed_halfway_the_work_shows_nothing_and_is_done_again(portal, work):
    month = Month(portal)
    month.hold(work, work.halfway)
    kill(portal.job_runner)
    assert month.has_none_of(work)
    portal.mend()
    month.assert_ends_well()
    assert month.attempts(work) > 1


def test_killed_after_its_commit_the_work_is_not_doubled(production, work):
    """Only the worker's child dies here, as when memory runs out."""
    month = Month(production)
    _, _, process = month.hold(work, work.committed)
    os.kill(process, signal.SIGKILL)
    assert month.has_all_of(work)
    month.assert_ends_well()
    assert month.attempts(work) > 1


def test_a_server_killed_amid_submissions_keeps_whole_ones_and_takes_each_again_once(portal):
    def plans():
        return portal.value("SELECT COUNT(*) FROM settlement_planversion")

    stored, unstored, before = next(portal.quiet), next(portal.quiet), plans()
    clicks = []
    for sender, statement in ((stored, 'UPDATE "portal_job" SET "sent_at"'), (unstored, IMPORT.halfway)):
        trap = portal.trap(statement)
        clicks.append(sender.click(portal.url))
        wait_for(trap.caught)
        trap.disarm()
    kill(portal.server)
    for click in clicks:
        with pytest.raises(ConnectionError):
            answer(click)
    assert plans() == before + 1
    portal.mend()
    receipts = [answer(sender.click(portal.url)) for sender in (stored, unstored, stored, unstored)]
    assert receipts == [receipts[0], receipts[0] + 1] * 2
    assert plans() == before + 2
    assert_is_sound(portal)


def test_a_killed_command_publishes_and_bills_nothing(embedded):
    month = Month(embedded)
    month.finish(IMPORT)
    trap = embedded.trap(BILLING.halfway)
    words = f"settle --area tokyo --month {month.first:%Y-%m} --stage shuseiho --bill".split()
    command = embedded.start("command.log", "manage.py", *words)
    wait_for(trap.caught)
    kill(command)
    assert month.has_none_of(RUN)
    assert month.has_none_of(BILLING)
    embedded.mend()
    month.assert_ends_well()
