"""Each write of the work list, through its page and through the API."""

import pytest

from tests.portal.meters.scene import AS_HOMES, LIST, listed, set_aside
from tests.support.api import Program


@pytest.mark.parity("post_unknown_points_add", "post_unknown_points_dismiss", "post_unknown_points_restore")
def test_points_are_dismissed_restored_and_added(clock, users, sign_in, same_writes):
    set_aside()
    client, program = sign_in(users["clerk"]), Program(users["clerk"])
    for page, call, point, values in (
        ("dismiss", "dismiss", "0901", {"reason": "Not ours"}),
        ("restore", "restore", "0901", {}),
        ("add", "add", "0901", AS_HOMES),
        ("add-plants", "add", "0902", {"group": "BY", "name": "Roof"}),
    ):
        written = same_writes(
            page=lambda: client.post(f"{LIST}{page}/?chosen={point}", values),  # noqa: B023
            api=lambda: program.post(f"unknown-points/{call}/", 200, {"points": [point], **values}),  # noqa: B023
        )
        assert ("portal.AuditEntry" in written) == (call != "add")
    assert listed() == []
