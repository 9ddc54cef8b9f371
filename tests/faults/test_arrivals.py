"""Inputs that arrive during a run: a correction, and the rush before gate closure."""

import socket
from urllib.parse import urlsplit

from tests.faults import scene
from tests.faults.market import SURPLUS_YEN
from tests.faults.months import BILLING, RUN, Month, assert_is_sound
from tests.support.processes import wait_for
from tests.support.senders import answer


def test_an_input_that_arrives_while_a_run_reads_is_left_whole_for_the_next(portal):
    month = Month(portal)
    _, trap, _ = month.hold(RUN, RUN.begun)
    portal.import_texts([*month.prices(20), *month.readings(plant_kwh=95)])
    trap.release()
    month.finish(RUN)
    assert month.has_all_of(RUN)
    portal.clerk.post(f"/billing/timeline/runs/{month.run}/bill/")  # Refused, since it is out of date.
    assert not portal.rows(f"SELECT id FROM billing_billing WHERE month = '{month.first}'")

    month.start(RUN)
    month.finish(BILLING)
    assert month.published(BILLING)[1] == month.pairs * SURPLUS_YEN * 3  # 15 kWh for 10, at twice the price.
    assert_is_sound(portal)


def wait_until_read(url):
    """The server reads requests in the order they came, and says "continue" without needing a thread."""
    address = urlsplit(url)
    with socket.create_connection((address.hostname, address.port), timeout=120) as probe:
        probe.sendall(
            b"POST / HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\n"
        )
        assert probe.recv(100).startswith(b"HTTP/1.1 100")


def test_in_a_rush_plans_received_before_gate_closure_count_though_handled_after_it(portal):
    month, (*punctual, late) = Month(portal), portal.rushing
    month.hold(RUN, RUN.begun)
    threads = portal.trap('FROM "django_session"')
    clicks = [sender.click(portal.url) for sender in punctual]
    wait_for(threads.caught)
    wait_until_read(portal.url)
    portal.set_clock(scene.RUSH_GATE)
    too_late = late.click(portal.url)
    plans = f"SELECT contract, first_slot FROM settlement_planversion WHERE date = '{scene.RUSH_DAY}'"
    assert portal.rows(plans) == []

    portal.mend()
    receipts = [answer(click) for click in clicks]
    assert {type(receipt) for receipt in receipts} == {int}, receipts
    assert len(set(receipts)) == scene.RUSH_SIZE
    assert answer(too_late) == "409"
    assert dict(portal.rows(plans)) == {f"S{number}": 0 for number in range(scene.RUSH_SIZE)}
    month.assert_ends_well()
    # Each plans a demand and buys nothing.
    found = f"SELECT COUNT(DISTINCT contract) FROM settlement_mismatch WHERE date = '{scene.RUSH_DAY}'"
    assert portal.value(found) == scene.RUSH_SIZE
