"""What a container needs of the server, and what can be told of compose.yaml without Docker."""

import socket
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml

from tests.support.migrated import copy_migrated_database
from tests.support.needs import PROJECT
from tests.support.processes import Installation


def test_compose_builds_the_image_once_and_keeps_the_password_out_of_the_url():
    services = yaml.safe_load((PROJECT / "compose.yaml").read_text())["services"]
    ours = {name: one for name, one in services.items() if one["image"] == "imbalance-portal"}
    assert len(ours) == 5
    assert [name for name, one in ours.items() if "build" in one] == ["migrate"]
    for one in ours.values():
        assert "$" not in one["environment"]["DATABASE_URL"]
        assert one["environment"]["PGPASSWORD"] == services["postgres"]["environment"]["POSTGRES_PASSWORD"]


@pytest.mark.slow
def test_on_sigterm_the_server_answers_the_request_in_hand_and_stops(tmp_path):
    copy_migrated_database(tmp_path / "data")
    with Installation(tmp_path) as portal:
        server, url = portal.serve()
        with socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=60) as sender:
            sender.sendall(b"GET /api/v1/me/ HTTP/1.1\r\nHost: 127.0.0.1\r\n")
            build_opener(ProxyHandler({})).open(f"{url}/sign-in/").close()  # By now it has read that much.
            server.terminate()
            sender.sendall(b"\r\n")
            assert sender.recv(12) == b"HTTP/1.1 401"
        assert server.wait(60) == 0  # Not the signal's own ending, which process 1 does not get.
