from tests.portal.fit.scene import xavier  # noqa: F401
from tests.portal.plans.scene import clock  # noqa: F401
