"""Every form and API write, sent from a stale page and then twice. `tests/walk/writes` has the scenes."""

import inspect
import pkgutil
from importlib import import_module

import pytest

from tests.walk import writes
from tests.walk.writing import SCENARIOS

for module in pkgutil.iter_modules(writes.__path__, f"{writes.__name__}."):
    import_module(module.name)


@pytest.mark.parametrize(
    "scenario", SCENARIOS, ids=lambda one: f"{one.__module__.rpartition('.')[2]}.{one.__name__}"
)
def test_a_write_is_refused_when_stale_and_done_once_when_sent_twice(scenario, request, db):
    fixtures = {name: request.getfixturevalue(name) for name in inspect.signature(scenario).parameters}
    assert {write.walk() for write in scenario(**fixtures)} == scenario.routes
