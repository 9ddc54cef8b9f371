import pytest

from tests.support import tiny
from tests.support.snapshots import built_once
from tests.support.world import import_text, make_user


@built_once
def _load_master():
    import_text(*tiny.MASTER)


@pytest.fixture
def clerk(sign_in):
    _load_master()
    return sign_in(make_user("clerk", clerk=["tokyo"]))
