import pytest

from tests.portal.fit.scene import xavier  # noqa: F401
from tests.portal.plans.scene import clock  # noqa: F401


@pytest.fixture
def english(sign_in):
    def client_of(user):
        client = sign_in(user)
        client.cookies["django_language"] = "en"
        return client

    return client_of
