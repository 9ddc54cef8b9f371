from datetime import datetime

import pytest
import time_machine

from settlement.vocabulary import JAPAN
from tests.portal.members import scene
from tests.support.snapshots import scene_fixture


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(datetime(2026, 6, 30, 9, tzinfo=JAPAN), tick=False) as traveller:
        yield traveller


@scene_fixture
def users(db):
    return scene.load_group()


@scene_fixture
def settled(db):
    return scene.settled_group()
