import pytest

from billing.queries.transfers.verifying import verify_bank
from tests.billing.scene import NOW
from tests.portal.bank import scene


@pytest.fixture
def billed(db, time_machine, settings):
    time_machine.move_to(NOW, tick=False)
    settings.PAYOUT_ACCOUNT = scene.PAYOUT_ACCOUNT
    scene.billed()
    yield
    assert not list(verify_bank())
