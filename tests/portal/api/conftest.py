import pytest
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections

from tests.portal.api.scene import populate
from tests.support.desk import clock  # noqa: F401


@pytest.fixture
def scene(clock):  # noqa: F811
    return populate(clock)


@pytest.fixture
def application(settings, scene):
    """The portal for another library's client, inside the test's transaction. Django's own would end that."""
    settings.API_REQUESTS_PER_MINUTE = 10**9
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)  # As Django's own test client does.
    yield get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)
