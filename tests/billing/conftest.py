import pytest

from tests.billing import scene
from tests.support.snapshots import scene_fixture


@pytest.fixture
def market(db):
    scene.load()


@scene_fixture
def billed(market):
    """March and April are billed."""
    return scene.bill(scene.MARCH), scene.bill(scene.APRIL)


@pytest.fixture
def clerks(db):
    return scene.clerk("first"), scene.clerk("second")
