"""Each event rewrites its contract's whole plan, so two at once must take turns."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from django.db import connections

from negawatt.event_requests import EventRequest
from negawatt.operations import planning
from negawatt.queries.plans import day_plans
from portal.catalogue import CATALOGUE
from settlement.actors import Actor
from settlement.calc.plans import Item
from settlement.queries.changes import latest_number
from tests.negawatt import scene
from tests.negawatt.scene import DAY, EVE, group
from tests.support.world import import_text


def test_two_events_that_are_sent_at_once_both_stand(committed_db, monkeypatch):
    scene.load()
    import_text(*group("S1", "a1"), *group("S2", "a2"))
    barrier, draft_plan = threading.Barrier(2), planning._draft_plan

    def draft_and_wait(*arguments):
        draft = draft_plan(*arguments)
        with suppress(threading.BrokenBarrierError):
            barrier.wait(timeout=0.5)
        return draft

    def submit(code, site):
        request = EventRequest(code, DAY, range(34, 36), 30, "LB", "submitted", {site: [100]})
        try:
            planning.submit_event(
                request, actor=Actor("x", parties=frozenset("X")), now=EVE, catalogue=CATALOGUE
            )
        finally:
            connections.close_all()

    monkeypatch.setattr(planning, "_draft_plan", draft_and_wait)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(submit, ("S1", "S2"), ("a1", "a2")))
    lines = day_plans(["NX"], DAY, latest_number())["NX"].kwh
    assert {key.point: kwh[34] for key, kwh in lines.items() if key.item == Item.SUPPRESSION} == {
        "a1": 30,
        "a2": 30,
    }
