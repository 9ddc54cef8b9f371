from types import SimpleNamespace

import pytest

from tests.portal.api.client import Program
from tests.support.desk import clock  # noqa: F401
from tests.support.world import make_user

ROLES = {
    "x": {"staff": ["0001"]},
    "y": {"staff": ["0002"]},
    "r": {"staff": ["0003"]},
    "member": {"retailer": ["0004"]},
    "clerk": {"clerk": ["tokyo"]},
    "second": {"clerk": ["tokyo"]},
    "far": {"clerk": ["kansai"]},
}


@pytest.fixture
def api(db):
    """A program for each role in the small area."""
    return SimpleNamespace(**{name: Program(make_user(name, **roles)) for name, roles in ROLES.items()})
