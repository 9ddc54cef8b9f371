from tests.portal.market.scene import parties  # noqa: F401
