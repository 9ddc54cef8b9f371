"""The manual's example and the browsable reference, against a live server."""

import json
import os
import re
import shutil
import subprocess
from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from settlement.vocabulary import japan_date
from tests.support import small_area
from tests.support.api import Program
from tests.support.needs import PROJECT, lacking
from tests.support.world import import_text, make_user


def test_the_curl_example_checks_submits_and_reads_a_plan(committed_db, live_server, tmp_path):
    if not shutil.which("curl"):
        lacking("curl is not on PATH.")
    day = japan_date(timezone.now()) + timedelta(days=2)
    import_text(*small_area.MASTER, small_area.plans(small_area.PLANS[3:], day))
    (tmp_path / "plans.csv").write_text(small_area.plans(small_area.PLANS[:2], day))
    script = re.findall(r"```sh\n(.*?)```", (PROJECT / "docs/api.md").read_text(), re.DOTALL)[0]
    token = Program(make_user("x", staff=["0001"])).token
    given = {
        "PATH": os.environ["PATH"],
        "PORTAL": live_server.url,
        "TOKEN": token,
        "CONTRACT": "GX",
        "DAY": str(day),
    }
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=given, capture_output=True, check=True)
    check, receipt, plan = map(json.loads, done.stdout.splitlines())
    assert check["plans"][0]["findings"]["deemed_kwh"] == [150] * 48
    assert (plan["version"]["number"], plan["lines"][0]["kwh"]) == (receipt["number"], [300] * 48)


def test_the_reference_tries_a_request_using_only_the_portals_own_files(browse, live_server):
    page, addresses = browse(make_user("x", staff=["0001"])), []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto("/api/v1/docs/#/notices/post_notices_read")
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"count": 0')
    assert all(address.startswith((live_server.url, "data:")) for address in addresses)
