"""A small upload that arrives just after a large one, on the server that `serve` uses."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from waitress import create_server

from portal.api.files import imports
from portal.models import Job
from portal.web.arrival import StampingChannel
from tests.support.api import Program, upload
from tests.support.world import make_user


def test_it_is_not_queued_until_the_large_one_has_been(committed_db, monkeypatch):
    token = Program(make_user("clerk", clerk=["tokyo"])).token
    unpacking, overtaken, store_uploads = threading.Event(), threading.Event(), imports.store_uploads
    portal = get_wsgi_application()

    def slowly(files):
        if files[0].name == "large.csv":
            unpacking.set()
            overtaken.wait(0.7)
        return store_uploads(files)

    def application(environ, start_response):
        try:
            return portal(environ, start_response)
        finally:
            connections.close_all()

    def post(name):
        body = encode_multipart(BOUNDARY, {"files": [upload("a,b\n", name)]})
        headers = {"Authorization": f"Bearer {token}", "Content-Type": MULTIPART_CONTENT}
        with closing(HTTPConnection("127.0.0.1", int(server.effective_port), timeout=60)) as connection:
            connection.request("POST", "/api/v1/imports/", body, headers)
            return connection.getresponse().status

    monkeypatch.setattr(imports, "store_uploads", slowly)
    server = create_server(application, host="127.0.0.1", port=0, threads=2)
    server.channel_class = StampingChannel
    threading.Thread(target=server.run, daemon=True).start()
    try:
        with ThreadPoolExecutor(1) as pool:
            large = pool.submit(post, "large.csv")
            assert unpacking.wait(60)
            assert post("small.csv") == 202
            overtaken.set()
            assert large.result() == 202
    finally:
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(server.close)
    assert [job.params["files"][0][0] for job in Job.objects.order_by("pk")] == ["large.csv", "small.csv"]
