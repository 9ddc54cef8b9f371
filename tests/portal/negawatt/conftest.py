from functools import cache

import pytest
import time_machine

from tests.negawatt import scene
from tests.portal.negawatt.sites_scene import LATER
from tests.support.world import make_user


@pytest.fixture
def area(db):
    scene.load()


@pytest.fixture
def _on_the_eve():
    with time_machine.travel(scene.EVE, tick=False):
        yield


@pytest.fixture
def _later():
    with time_machine.travel(LATER, tick=False):
        yield


@pytest.fixture
def staff(area, sign_in):
    """Gives a client for a party's staff."""
    return cache(lambda party: sign_in(make_user(party, staff=[party])))


@pytest.fixture
def member(area, sign_in):
    return sign_in(make_user("member", retailer=["M"]))


@pytest.fixture
def clerk(area, sign_in):
    return sign_in(make_user("clerk", clerk=["tokyo"]))
