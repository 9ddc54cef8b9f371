import gc

import pytest
from django.utils import translation
from hypothesis import HealthCheck, settings

from portal.cli import COLLECT_AFTER
from tests.support.repeats import NoteTaker, commits, database_tests

gc.set_threshold(COLLECT_AFTER)
pytest_plugins = [
    "tests.support.api",
    "tests.support.browser",
    "tests.support.fixtures",
    "tests.support.parity",
]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_english():
    with translation.override("en"):
        yield


def pytest_addoption(parser):
    parser.addoption("--database-tests", action="store_true", help="only the tests of the database itself")
    parser.addoption(
        "--statements",
        metavar="DIR",
        help="note each test's statements there; with --database-tests, leave out the tests that add none",
    )


def pytest_configure(config):
    if (folder := config.getoption("--statements")) and not config.getoption("--database-tests"):
        config.pluginmanager.register(NoteTaker(folder))


def pytest_collection_finish():
    gc.freeze()  # What has been imported stays, so the collector need not look through it again.


def _is_slow(item):
    return item.path.parent.name == "faults" or "chromium" in item.fixturenames


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.path.parent.name == "faults":
            item.add_marker(pytest.mark.xdist_group("faults"))  # They share their servers.
        if _is_slow(item):
            item.add_marker(pytest.mark.slow)
        if not (item.get_closest_marker("slow") or item.get_closest_marker("xdist_group") or commits(item)):
            item.add_marker(pytest.mark.xdist_group(str(item.location[0])))  # One process builds its scenes.
    if config.getoption("--database-tests"):
        chosen = database_tests(items, config.getoption("--statements"))
        config.hook.pytest_deselected(items=list({*items} - {*chosen}))
        items[:] = chosen
    yield
    # The walk and the faults take by far the longest. Started late, they would leave the other cores idle.
    items.sort(key=lambda item: item.path.parent.name not in ("walk", "faults") or commits(item))
