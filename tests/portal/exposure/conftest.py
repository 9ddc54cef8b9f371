import pytest

from tests.portal.exposure import scene
from tests.support import tiny
from tests.support.world import import_text


@pytest.fixture
def sweep(db, time_machine):
    """Loads the master data, and gives a function that does the scheduled work on a day of July."""
    time_machine.move_to(scene.morning(1), tick=False)
    import_text(*tiny.MASTER)
    return lambda number: scene.sweep(time_machine, number)
