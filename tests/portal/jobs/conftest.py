from tests.billing.conftest import billed, clerks, market  # noqa: F401
from tests.support.desk import clock, users  # noqa: F401
