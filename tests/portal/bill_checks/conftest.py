import pytest

from tests.portal.bill_checks.scene import company


@pytest.fixture
def colleagues(db, participant_mode):
    return company()


@pytest.fixture
def aoi(colleagues):
    return colleagues[0]
