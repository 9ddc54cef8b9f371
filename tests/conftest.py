import gc

import pytest
from django.utils import translation
from hypothesis import HealthCheck, settings

from portal.cli import COLLECT_AFTER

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


def pytest_collection_finish():
    gc.freeze()  # What has been imported stays, so the collector need not look through it again.


def _is_slow(item):
    return item.path.parent.name == "faults" or "chromium" in item.fixturenames


def _is_database_test(item):
    if item.get_closest_marker("once") or "chromium" in item.fixturenames:
        return False
    uses_django = item.get_closest_marker("django_db") or {"db", "transactional_db"} & {*item.fixturenames}
    return uses_django or item.get_closest_marker("postgresql")


def _commits(item):
    """Such a test empties the database, so pytest-django runs it after all that roll back."""
    mark = item.get_closest_marker("django_db")
    uses_fixture = {"transactional_db", "live_server"} & {*item.fixturenames}
    return bool(uses_fixture or (mark and mark.kwargs.get("transaction")))


def _database_tests(items):
    """Of a test with several cases, only the first is repeated, unless it commits or is marked so."""
    chosen = {}
    for item in filter(_is_database_test, items):
        is_needed = item.get_closest_marker("postgresql") or _commits(item)
        chosen.setdefault(item if is_needed else (item.path, item.originalname), item)
    return list(chosen.values())


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.path.parent.name == "faults":
            item.add_marker(pytest.mark.xdist_group("faults"))  # They share their servers.
        if _is_slow(item):
            item.add_marker(pytest.mark.slow)
        if not (item.get_closest_marker("slow") or item.get_closest_marker("xdist_group") or _commits(item)):
            item.add_marker(pytest.mark.xdist_group(str(item.location[0])))  # One process builds its scenes.
    if config.getoption("--database-tests"):
        chosen = _database_tests(items)
        config.hook.pytest_deselected(items=list({*items} - {*chosen}))
        items[:] = chosen
    yield
    # The walk and the faults take by far the longest. Started late, they would leave the other cores idle.
    items.sort(key=lambda item: item.path.parent.name not in ("walk", "faults") or _commits(item))
