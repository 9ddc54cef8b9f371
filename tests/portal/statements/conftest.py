from types import SimpleNamespace

import pytest

from tests.support import small_area as small
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import make_user, settle

PARTIES = {"x": "0001", "y": "0002", "retailer": "0003", "member": "0004"}


@scene_fixture
def runs(db):
    """Two days of the small area: 速報 day by day, then 確報 and 修正報."""
    small.load(DAY, NEXT_DAY)
    daily = [settle("tokyo", day, stage="sokuho") for day in (DAY, NEXT_DAY)]
    kakuho, shuseiho = (settle("tokyo", DAY, NEXT_DAY, stage) for stage in ("kakuho", "shuseiho"))
    return SimpleNamespace(daily=daily, kakuho=kakuho, shuseiho=shuseiho)


@pytest.fixture
def client_of(sign_in):
    """A client for one of PARTIES, or for the clerk of an area."""
    users = {}

    def signed_in(name, language="en"):
        if name not in users:
            role = "staff" if name in ("x", "y") else "retailer" if name in PARTIES else "clerk"
            users[name] = make_user(name, **{role: [PARTIES.get(name, name)]})
        return sign_in(users[name], language)

    return signed_in
