from tests.billing.conftest import billed, clerks, market  # noqa: F401
