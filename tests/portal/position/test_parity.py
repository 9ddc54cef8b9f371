from functools import partial

import pytest

from tests.portal.position.scene import forecast
from tests.support.api import Program


@pytest.mark.parity("put_position_threshold")
def test_setting_and_clearing_a_threshold(same_writes, staff, sign_in):
    client, program = sign_in(staff["retailer"]), Program(staff["retailer"])
    forecast(200)

    def send(typed, yen, status=200, action="save"):
        return same_writes(
            page=partial(client.post, "/position/", {"threshold_yen": typed, "action": action}),
            api=partial(program.put, "position/threshold/", status, {"threshold_yen": yen}),
            refused=status != 200,
        )

    for bad in (-1, 1.5, "much", 10**13):
        send(str(bad), bad, 400)
    changes = send("１,０００", 1000)
    assert (changes["portal.PositionThreshold"][0]["yen"], len(changes["portal.Notice"])) == (1000, 1)
    assert send("1000", None, action="clear")["portal.Notice"][0]["closed_at"]
