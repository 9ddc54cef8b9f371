import pytest
import time_machine

from tests.portal.position import scene
from tests.support.desk import at


@pytest.fixture
def move_to(db):
    with time_machine.travel(scene.NOW.timestamp(), tick=False) as traveller:
        yield lambda clock, day=scene.DAY: traveller.move_to(at(day, clock).timestamp())


@pytest.fixture
def staff(move_to):
    return scene.load()
