"""The connection dropped, PostgreSQL crashed, and the disk full."""

import re
from urllib.error import HTTPError

import pytest

from tests.faults.disks import full, need_small
from tests.faults.market import WIDE
from tests.faults.months import BILLING, IMPORT, WORKS, Month, assert_is_sound
from tests.support.processes import wait_for
from tests.support.senders import answer

DROP_ALL = (
    "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity "
    "WHERE datname = current_database() AND pid <> pg_backend_pid()"
)
DISK_FULL = "(disk is full|No space left|disk I/O error)"


def test_with_every_connection_dropped_halfway_the_work_is_done_again(production, work):
    month = Month(production)
    job, trap, _ = month.hold(work, work.halfway)
    production.rows(DROP_ALL)
    assert month.has_none_of(work)
    trap.release()
    production.wait_for_log(f"job={job} .* put off")
    month.assert_ends_well()


def test_a_crash_of_postgresql_amid_a_billing_is_waited_out(production):
    month, sender = Month(production), next(production.quiet)
    job, trap, _ = month.hold(BILLING, BILLING.halfway)
    production.postgresql.crash()
    trap.release()
    production.wait_for_log(f"job={job} .* put off")
    assert answer(sender.click(production.url)) == "503"
    wait_for(lambda: production.clerk.health()[1]["database"] == "down")
    production.mend()
    assert isinstance(answer(sender.click(production.url)), int)
    month.assert_ends_well()
    wait_for(lambda: production.clerk.health()[0] == 200)


def test_each_kind_of_work_waits_for_room_on_a_full_disk(portal):
    need_small(portal.disk)
    month = Month(portal, WIDE)
    for work in WORKS:
        job, trap, _ = month.hold(work, work.begun)
        portal.use_up_spare_room()
        with full(portal.disk):
            trap.release()
            portal.wait_for_log(f"job={job} .* put off.*{DISK_FULL}")
            assert month.has_none_of(work)
    month.assert_ends_well()


def test_a_full_disk_refuses_new_input_plainly_and_takes_it_later(embedded):
    need_small(embedded.disk)
    month, sender = Month(embedded), next(embedded.quiet)
    assert_is_sound(embedded)
    embedded.use_up_spare_room()
    with full(embedded.disk):
        assert answer(sender.click(embedded.url)) == "503"
        with pytest.raises(HTTPError) as refusal:
            month.start(IMPORT)
        with refusal.value as page:
            assert (page.code, "disk space" in page.read().decode()) == (503, True)
        backup = embedded.manage("backup", embedded.disk / "backup.zip", check=False)
    assert backup.returncode == 1
    assert re.search(f"^CommandError: .*{DISK_FULL}", backup.stderr, re.MULTILINE), backup.stderr
    assert [path.name for path in embedded.disk.iterdir()] == ["data"]
    assert isinstance(answer(sender.click(embedded.url)), int)
    month.assert_ends_well()
