from tests.portal.users.conftest import clerk  # noqa: F401
