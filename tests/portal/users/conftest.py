import pytest

from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user


@scene_fixture
def _master(db):
    import_text(*tiny.MASTER)


@pytest.fixture
def clerk(_master, sign_in):
    return sign_in(make_user("clerk", clerk=["tokyo"]))
