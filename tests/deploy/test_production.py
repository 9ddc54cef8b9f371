"""The files in deploy/, run as they stand but for paths and ports, and with PgBouncer."""

import os
import re
import shlex
import shutil
import ssl
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from tests.support import tiny
from tests.support.needs import PROJECT, lacking
from tests.support.processes import (
    Installation,
    free_port,
    listens,
    own_database,
    own_redis,
    running,
    wait_for,
)
from tests.support.visitor import Visitor

DEPLOY = PROJECT / "deploy"
PASSWORD = "long enough to pass"
DATABASE_PASSWORD = "a/b@c#d?e%f"


def system_program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or lacking(f"{name} is not installed.")


@contextmanager
def pgbouncer(folder, database):
    """Yields a URL without the password. Each transaction's connection forgets what the last one left."""
    url, port = urlsplit(database), free_port()
    server = {"host": url.hostname, "port": url.port, "user": url.username, "password": url.password}
    settings = {
        "listen_addr": "127.0.0.1",
        "listen_port": port,
        "unix_socket_dir": "",
        "auth_type": "scram-sha-256",
        "auth_file": "users.txt",
        "pool_mode": "transaction",
        "server_reset_query_always": 1,
    }
    lines = ["[databases]", "* = " + " ".join(f"{key}={value}" for key, value in server.items() if value)]
    lines += ["[pgbouncer]", *(f"{key} = {value}" for key, value in settings.items())]
    (home := folder / "pgbouncer").mkdir()
    (home / "pgbouncer.ini").write_text("\n".join(lines))
    (home / "users.txt").write_text(f'"portal" "{DATABASE_PASSWORD}"\n')
    user = "nobody" if os.geteuid() == 0 else None  # It will not run as root.
    with running(
        [system_program("pgbouncer"), "pgbouncer.ini"], home / "log", cwd=home, user=user
    ) as process:
        wait_for(lambda: process.poll() is not None or listens(port))
        assert process.poll() is None, (home / "log").read_text()
        yield f"postgres://portal@127.0.0.1:{port}{url.path}"


def start_unit(portal, name, **replacements):
    line = re.search(r"ExecStart=/opt/imbalance-portal/bin/(.*)", (DEPLOY / name).read_text())[1]
    for old, new in {"%%": "%", **replacements}.items():
        line = line.replace(old, str(new))
    program, *words = shlex.split(line)
    return portal.start(f"{name}.log", *(["-m", "celery"] if program == "celery" else ["manage.py"]), *words)


def start_nginx(portal, https_port, server_port):
    program, folder = system_program("nginx"), portal.folder
    certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=portal -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", folder / "key.pem", "-out", folder / "certificate.pem"]
    subprocess.run(["openssl", *certificate.split(), *files], check=True, capture_output=True)
    site = (DEPLOY / "nginx.conf").read_text().replace("/etc/ssl/portal", str(folder))
    site = site.replace(":8000", f":{server_port}").replace("listen 443", f"listen 127.0.0.1:{https_port}")
    site = site.replace("listen 80;", f"listen 127.0.0.1:{free_port()};")
    scratch = "".join(
        f"{k}_temp_path {folder}/{k};" for k in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    main = f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {scratch} {site} }}")
    portal.enter_context(
        running([program, "-e", "stderr", "-c", folder / "nginx.conf"], folder / "nginx.log")
    )
    wait_for(lambda: listens(https_port) and listens(server_port))
    return ssl.create_default_context(cafile=folder / "certificate.pem")


@pytest.mark.postgresql
def test_a_run_goes_through_the_whole_production_stack(tmp_path):
    server = os.environ.get("DATABASE_URL") or pytest.skip("DATABASE_URL names no PostgreSQL server.")
    https_port, server_port = free_port(), free_port()
    url = f"https://127.0.0.1:{https_port}"
    with (
        own_database(server, may_be_migrated=True) as database,
        pgbouncer(tmp_path, database) as pooled,
        own_redis(tmp_path) as redis,
        Installation(
            tmp_path, DATABASE_URL=pooled, PGPASSWORD=DATABASE_PASSWORD, REDIS_URL=redis, PORTAL_BASE_URL=url
        ) as portal,
    ):
        portal.set_up(tiny.everything(), superuser=("boss", PASSWORD))
        start_unit(portal, "portal-web.service", **{"8000": server_port})
        for queue in ("short", "long"):
            start_unit(portal, "portal-worker@.service", **{"%i": queue})
        start_unit(portal, "portal-beat.service", beat="beat --loglevel info")
        clerk = Visitor(url, "boss", PASSWORD, start_nginx(portal, https_port, server_port))

        wait_for(lambda: clerk.health()[0] == 200)
        page = clerk.post("/runs/new/", **tiny.RUN_FORM)
        wait_for(lambda: "Published" in clerk.get(page))
        assert "G,0,0,0,480,4800,480" in clerk.get(f"{page}charges.csv")
        assert "outstanding_yen" in clerk.get("/billing/documents/csv/")
        assert ",sale,L," in wait_for(lambda: clerk.get("/desk/mismatches/export.csv").partition("\n")[2])
        portal.manage("backup", tmp_path / "backup.zip")
        assert "plotly.js" in clerk.get("/static/plotly/plotly.min.js")
        assert all(cookie.secure for cookie in clerk.cookies)
        assert re.search(r"request=\w{32} .* Queued job", (tmp_path / "portal-web.service.log").read_text())
        wait_for(lambda: "portal.sweep" in (tmp_path / "portal-beat.service.log").read_text())
