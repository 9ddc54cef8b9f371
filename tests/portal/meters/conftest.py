from tests.support.desk import clock, users  # noqa: F401
