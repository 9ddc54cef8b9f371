import pytest

from tests.support import tiny
from tests.support.desk import clock  # noqa: F401
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user


@scene_fixture
def market(db):
    import_text(*tiny.everything())


@pytest.fixture
def clerk(market, sign_in):
    return sign_in(make_user("clerk", clerk=["tokyo", "kansai"]))
