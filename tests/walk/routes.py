"""Every route that the portal serves, and the addresses at which it names the demo's objects."""

import re
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from django.urls import get_resolver

PART = re.compile(r"<(?:\w+:)?(\w+)>")


class Route(NamedTuple):
    pattern: str
    name: str
    view: Callable

    @property
    def parts(self):
        return PART.findall(self.pattern)

    @property
    def operations(self):
        """Of an API route, by method."""
        return getattr(getattr(self.view, "cls", None), "operations", {})

    @property
    def methods(self):
        return list(self.operations or ("GET", "POST"))

    def roles(self, method):
        """Those that the route declares, if it does."""
        return self.operations[method].roles if self.operations else getattr(self.view, "roles", None)

    def address(self, values):
        return PART.sub(lambda part: str(values[part[1]]), self.pattern)

    def addresses(self, choices):
        """`choices` has the values to try for each part."""
        for values in product(*(choices[part] for part in self.parts)):
            yield self.address(dict(zip(self.parts, values, strict=True)))


def all_routes(resolver=None, prefix="/", namespace=""):
    for entry in (resolver or get_resolver()).url_patterns:
        # The admin has two regular expressions.
        pattern = prefix + re.sub(r"\(\?P(<\w+>)[^)]*\)", r"\1", str(entry.pattern)).strip("^$")
        if hasattr(entry, "url_patterns"):
            yield from all_routes(entry, pattern, f"{entry.namespace}:" if entry.namespace else namespace)
        else:
            yield Route(pattern, f"{namespace}{entry.name}", entry.callback)
