"""A user of a running server, without a browser."""

import json
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import (
    HTTPCookieProcessor,
    HTTPRedirectHandler,
    HTTPSHandler,
    ProxyHandler,
    Request,
    build_opener,
)

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

PATIENCE_SECONDS = 120  # A server that never answers fails the test, instead of hanging it.


class _StopAfterPosts(HTTPRedirectHandler):
    def http_error_302(self, request, response, *args):
        return response if request.data is not None else super().http_error_302(request, response, *args)


class Visitor:
    def __init__(self, url, name, password, tls=None):
        self.url, self.cookies = url, CookieJar()
        self._opener = build_opener(
            ProxyHandler({}), HTTPSHandler(context=tls), HTTPCookieProcessor(self.cookies), _StopAfterPosts
        )
        self.get("/sign-in/")
        self.post("/language/", language="en", next="/sign-in/")
        assert "/sign-in/" not in self.post("/sign-in/", username=name, password=password)

    def _open(self, request):
        return self._opener.open(request, timeout=PATIENCE_SECONDS)

    def get_bytes(self, path):
        with self._open(self.url + path) as response:
            return response.read()

    def get(self, path):
        return self.get_bytes(path).decode()

    def health(self):
        """As a monitor asks, without a session."""
        try:
            with self._open(Request(f"{self.url}/health/", headers={"Cookie": ""})) as response:
                return 200, json.load(response)
        except HTTPError as error:
            with error:
                return error.code, json.load(error)

    def post(self, path, **fields):
        """Returns the path that it leads to, without going there."""
        return self._send(path, urlencode(fields).encode(), "application/x-www-form-urlencoded")

    def upload(self, path, texts):
        files = [SimpleUploadedFile(f"{number}.csv", text.encode()) for number, text in enumerate(texts)]
        return self._send(path, encode_multipart(BOUNDARY, {"files": files}), MULTIPART_CONTENT)

    def _send(self, path, body, content_type):
        token = next(cookie.value for cookie in self.cookies if cookie.name == "csrftoken")
        headers = {"X-CSRFToken": token, "Origin": self.url, "Content-Type": content_type}
        with self._open(Request(self.url + path, body, headers)) as response:
            return response.headers.get("Location", path)
