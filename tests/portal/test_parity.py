"""Each feature's tests compare its pages with its API. These tests check the comparison itself."""

from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import pytest

from portal.api.urls import urlpatterns
from portal.models import User
from tests.support.api import Program
from tests.support.world import make_user


def write_operations():
    """Maps each operation id to its code. The master tables' operations share theirs."""
    return {
        f"{method.lower()}_{pattern.name}".replace("-", "_"): operation.work.__code__
        for pattern in urlpatterns
        for method, operation in getattr(getattr(pattern.callback, "cls", None), "operations", {}).items()
        if operation.writes
    }


def marked_operations():
    for path in Path(__file__).parent.glob("*/test_*.py"):
        if "mark.parity" not in path.read_text(encoding="utf-8"):
            continue
        for test in vars(import_module(f"tests.portal.{path.parent.name}.{path.stem}")).values():
            marks = getattr(test, "pytestmark", ())
            yield from (name for mark in marks if mark.name == "parity" for name in mark.args)


def test_every_write_of_the_api_is_compared_with_its_page():
    operations = write_operations()
    compared = {operations.get(name) for name in marked_operations()}
    assert operations
    assert [name for name, code in operations.items() if code not in compared] == []


def test_a_row_that_only_one_side_changes_fails_the_comparison(same_writes, sign_in):
    user = make_user("x", staff=["0001"])
    client, program = sign_in(user), Program(user)

    def page():
        client.post("/language/", {"language": "en"})
        User.objects.update(first_name="Changed")

    with pytest.raises(AssertionError, match=r"differ in portal\.User"):
        same_writes(page=page, api=lambda: program.get("notices/"))
    assert User.objects.get().first_name == ""


def test_a_write_outside_a_workflow_fails_the_comparison(same_writes, sign_in):
    user = make_user("x", staff=["0001"])
    client, program = sign_in(user), Program(user)
    with (
        patch("portal.pages.home.menu_for", lambda _: User.objects.update(first_name="Changed")),
        pytest.raises(AssertionError, match=r"portal\.pages\.home writes outside a workflow"),
    ):
        same_writes(page=lambda: client.post("/"), api=lambda: program.get("notices/"))
