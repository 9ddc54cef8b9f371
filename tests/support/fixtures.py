import pytest
from django.core.cache import cache
from django.test import Client

import hatch_build
from tests.support.needs import shared_folder


def pytest_sessionstart(session):
    if not hasattr(session.config, "workerinput"):
        hatch_build.compile_translations()


@pytest.fixture(autouse=True)
def _empty_cache():
    cache.clear()


@pytest.fixture(scope="session")
def shared():
    return shared_folder()


@pytest.fixture
def committed_db(transactional_db, django_db_serialized_rollback):
    """For tests with threads. Unlike plain `transactional_db`, it keeps what the migrations entered."""


@pytest.fixture
def sign_in(db):
    """Gives a client that is signed in as a user, and shown the English pages."""

    def signed_in(user, language="en"):
        client = Client()
        client.force_login(user)
        client.cookies["django_language"] = language
        return client

    return signed_in
