import pytest

from tests.negawatt import scene


@pytest.fixture
def area(db):
    scene.load()
