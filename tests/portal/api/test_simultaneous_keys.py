"""Two requests with one Idempotency-Key and different content, at the same moment."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import IntegrityError, connections, transaction
from django.db.models.signals import pre_save

from portal.models import Job
from settlement.models import Change
from tests.support import small_area
from tests.support.api import Program, upload
from tests.support.desk import X_PLAN, clock  # noqa: F401
from tests.support.world import make_user


@pytest.mark.usefixtures("committed_db", "clock")
@pytest.mark.parametrize(
    ("path", "roles", "model", "accepted"),
    [("submissions/files/", {"staff": ["0001"]}, Change, 201), ("imports/", {"clerk": ["tokyo"]}, Job, 202)],
)
def test_one_is_accepted_and_the_other_conflicts(path, roles, model, accepted):
    user, barrier = make_user("sender", **roles), threading.Barrier(2)

    def wait_for_the_other(instance, **_):
        """Each has found the key unused by now, unless a lock keeps the second out."""
        if instance.pk is None:
            with suppress(threading.BrokenBarrierError):
                barrier.wait(timeout=0.5)

    def send(program, day):
        try:
            files = {"files": [upload(small_area.plans(X_PLAN, day))]}
            return program.client.post(f"/api/v1/{path}", files, headers={"Idempotency-Key": "k"}).status_code
        finally:
            connections.close_all()

    programs = Program(user), Program(user)
    pre_save.connect(wait_for_the_other, model)
    try:
        with ThreadPoolExecutor(2) as pool:
            statuses = sorted(pool.map(send, programs, (small_area.DAY, small_area.NEXT_DAY)))
    finally:
        pre_save.disconnect(wait_for_the_other, model)
    assert statuses == [accepted, 409]


def test_a_constraint_holds_the_key_even_if_nothing_looks_for_it(api, clock, monkeypatch):  # noqa: F811
    api.x.upload("submissions/files/", 201, small_area.plans(X_PLAN), key="k")
    monkeypatch.setattr("settlement.queries.changes._BY_KEY.rows", lambda key: ())
    with pytest.raises(IntegrityError), transaction.atomic():
        api.x.upload("submissions/files/", 201, small_area.plans(X_PLAN, small_area.NEXT_DAY), key="k")
