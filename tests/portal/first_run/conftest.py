from datetime import datetime

import pytest
import time_machine

from portal.models import User
from settlement.vocabulary import JAPAN


@pytest.fixture(autouse=True)
def _in_a_participants_portal(participant_mode, db):
    with time_machine.travel(datetime(2026, 8, 10, 9, tzinfo=JAPAN), tick=False):
        yield


@pytest.fixture
def founder(db):
    """The first account, before it has a company."""
    return User.objects.create_superuser("founder")
