"""What each release offered is still offered."""

import pytest
from django.db import connection

from tests.releases.interface import breaks, current_interface, released_interfaces


@pytest.mark.skipif(
    connection.vendor != "sqlite", reason="The schema's integer ranges are the database's, and were SQLite's."
)
def test_the_interface_differs_from_each_release_only_by_additions():
    current, released = current_interface(), released_interfaces()
    assert released
    for name, interface in released.items():
        assert list(breaks(interface, current, name)) == []


AREA = {"in": "query", "name": "area", "schema": {"type": "string"}}


@pytest.mark.parametrize(
    ("old", "new", "is_break"),
    [
        ({"routes": ["a"]}, {"routes": ["b", "a"], "more": 1}, False),
        ({"routes": ["a", "b"]}, {"routes": ["a"]}, True),
        ({"type": "string", "description": "Old."}, {"type": "string", "description": "New."}, False),
        ({"type": "string"}, {"type": "integer"}, True),
        ({"type": "string"}, {"type": "string", "maxLength": 5}, True),
        ({"default": "", "minLength": 1}, {"minLength": 1}, False),
        ({"default": "a", "minLength": 1}, {"minLength": 1}, True),
        ({"properties": {"title": {"type": "string"}}}, {"properties": {}}, True),
        ({"RunRequest": {}}, {"RunRequest": {"required": ["area"]}}, True),
        ({"parameters": []}, {"parameters": [AREA]}, False),
        ({"parameters": []}, {"parameters": [AREA | {"required": True}]}, True),
        ({"parameters": [AREA]}, {"parameters": [AREA | {"required": True}]}, True),
    ],
)
def test_what_counts_as_a_break(old, new, is_break):
    assert any(breaks(old, new)) == is_break
