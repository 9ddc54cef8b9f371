"""A user of a running server, without a browser."""

from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener


class Visitor:
    def __init__(self, url, name, password):
        self.url, self._cookies = url, CookieJar()
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self._cookies))
        self.get("/sign-in/")
        self.post("/language/", language="en", next="/sign-in/")
        assert "/sign-in/" not in self.post("/sign-in/", username=name, password=password)

    def get(self, path):
        with self._opener.open(self.url + path) as response:
            return response.read().decode()

    def post(self, path, **fields):
        """Returns the path that it led to."""
        token = next(cookie.value for cookie in self._cookies if cookie.name == "csrftoken")
        request = Request(self.url + path, urlencode(fields).encode(), {"X-CSRFToken": token})
        with self._opener.open(request) as response:
            return response.url.removeprefix(self.url)
