from tests.support.desk import clock  # noqa: F401
