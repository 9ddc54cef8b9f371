import pytest
import time_machine

from tests.portal.forecasts import scene
from tests.support.api import Program
from tests.support.snapshots import scene_fixture


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(scene.at(scene.DAY + scene.ONE, 9, 10), tick=False) as traveller:
        yield traveller


@scene_fixture
def users(db):
    return scene.load_group()


@pytest.fixture
def holder(users):
    return Program(users[0])


@pytest.fixture
def member(users):
    return Program(users[1])
