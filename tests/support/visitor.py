"""A user of a running server, without a browser."""

from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, HTTPSHandler, ProxyHandler, Request, build_opener


class Visitor:
    def __init__(self, url, name, password, tls=None):
        self.url, self.cookies = url, CookieJar()
        self._opener = build_opener(
            ProxyHandler({}), HTTPSHandler(context=tls), HTTPCookieProcessor(self.cookies)
        )
        self.get("/sign-in/")
        self.post("/language/", language="en", next="/sign-in/")
        assert "/sign-in/" not in self.post("/sign-in/", username=name, password=password)

    def get_bytes(self, path):
        with self._opener.open(self.url + path) as response:
            return response.read()

    def get(self, path):
        return self.get_bytes(path).decode()

    def post(self, path, **fields):
        """Returns the path that it led to."""
        token = next(cookie.value for cookie in self.cookies if cookie.name == "csrftoken")
        request = Request(
            self.url + path, urlencode(fields).encode(), {"X-CSRFToken": token, "Origin": self.url}
        )
        with self._opener.open(request) as response:
            return response.url.removeprefix(self.url)
