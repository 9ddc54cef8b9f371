"""Shares on statements, where the holder's line is negative and members have prices of their own."""

import pytest

from tests.portal.members import scene
from tests.support import tiny
from tests.support.api import Program, upload
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

PAGE = "/statements/months/2026-07/L/"


@scene_fixture
def users(settled):
    import_text(tiny.prices(yen=12).rpartition("tokyo,")[0])
    scene.settle_month()
    return settled


def test_only_the_holder_learns_what_its_purchase_did(users):
    whole, own = (Program(user).get("statements/2026-07/L/") for user in users[:2])
    assert (whole["kept"]["shortage_kwh"], whole["shares"][0]["amounts"]["surplus"]["kwh"]) == (3840, -144)
    # 1 of its 5 kWh is netted in each slot, which saves it half of 1.99 yen: 11.81 yen for each kWh.
    assert (own["kept"], own["shares"], own["amounts"]["shortage"]["yen"]) == (None, [], 2834)
    assert [span["rule"] for span in own["sharing"]] == ["as_alone"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_each_download_agrees_with_its_statement(users, sign_in, suffix):
    for client in map(sign_in, users[:2]):
        file = upload(client.get(f"{PAGE}statement.{suffix}").content, f"own.{suffix}")
        assert client.post(f"{PAGE}check/", {"file": file}).context["check"].agrees
