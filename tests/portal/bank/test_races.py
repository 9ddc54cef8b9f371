"""Two clerks at once, each on a connection of their own."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from threading import Barrier

from django.db import connections

from billing.models import Batch
from portal.workflows.bank import batches
from settlement.problems import Refused
from tests.portal.bank import scene
from tests.portal.bank.files import T, notice, statement
from tests.portal.bank.scene import CODE, acting, clerks, purchase, received, send


def at_once(*writes):
    barrier = Barrier(len(writes))

    def run(write):
        barrier.wait()
        with suppress(Refused):
            write()
        connections.close_all()

    with ThreadPoolExecutor(len(writes)) as pool:
        list(pool.map(run, writes))


def test_money_moves_once_either_way(committed_db, settings):
    settings.PAYOUT_ACCOUNT = scene.PAYOUT_ACCOUNT
    scene.billed()
    sato, ito, *others = map(acting, clerks("sato", "ito", "kato", "goto"))
    at_once(lambda: send(notice(T(9, CODE)), **sato), lambda: send(statement(T(9, CODE)), **ito))
    at_once(*(lambda by=by: batches.prepare("tokyo", pay_date=date(2021, 7, 2), **by) for by in (sato, ito)))
    at_once(*(lambda by=by: batches.approve(Batch.objects.get(), **by) for by in others))
    assert (received(), received(purchase().party)) == (9, purchase().owed_yen)
