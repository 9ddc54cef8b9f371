import pytest
from django.utils import translation
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.support.browser", "tests.support.fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_english():
    with translation.override("en"):
        yield
