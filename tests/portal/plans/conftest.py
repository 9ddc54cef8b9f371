from tests.portal.plans.scene import clock, planned, xavier, xena  # noqa: F401
