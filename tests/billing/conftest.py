import pytest

from tests.billing import scene


@pytest.fixture
def market(db):
    scene.load()


@pytest.fixture
def billed(market):
    """March and April are billed."""
    return scene.bill(scene.MARCH), scene.bill(scene.APRIL)


@pytest.fixture
def clerks(db):
    return scene.clerk("first"), scene.clerk("second")
