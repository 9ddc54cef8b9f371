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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.path.parent.name == "faults":
            item.add_marker(pytest.mark.xdist_group("faults"))  # They share their servers.

    def is_affected(item):
        if item.get_closest_marker("once") or "chromium" in item.fixturenames:
            return False
        uses_django = item.get_closest_marker("django_db") or {"db", "transactional_db"} & {
            *item.fixturenames
        }
        return uses_django or item.get_closest_marker("postgresql")

    if config.getoption("--database-tests"):
        config.hook.pytest_deselected(items=[item for item in items if not is_affected(item)])
        items[:] = filter(is_affected, items)
