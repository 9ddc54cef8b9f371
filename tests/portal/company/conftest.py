import pytest


@pytest.fixture(autouse=True)
def _in_a_participants_portal(participant_mode):
    pass
