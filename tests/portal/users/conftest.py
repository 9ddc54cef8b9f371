import pytest

from tests.support import tiny
from tests.support.world import import_text, make_user


@pytest.fixture
def clerk(sign_in):
    import_text(*tiny.MASTER)
    return sign_in(make_user("clerk", clerk=["tokyo"]))
