"""Every form and API write, sent from a stale page and then twice. `tests/walk/writes` has the scenes."""

import inspect
import re

import pytest

from tests.walk.routes import all_routes
from tests.walk.writing import EXEMPT, all_scenarios, is_accounted_for

READS_A_POST = re.compile(r"POST|def form_valid|def post\(")


@pytest.mark.slow
@pytest.mark.postgresql
@pytest.mark.parametrize(
    "scenario", all_scenarios(), ids=lambda one: f"{one.__module__.rpartition('.')[2]}.{one.__name__}"
)
def test_a_write_is_refused_when_stale_and_done_once_when_sent_twice(scenario, request, db):
    fixtures = {name: request.getfixturevalue(name) for name in inspect.signature(scenario).parameters}
    assert {write.walk() for write in scenario(**fixtures)} == scenario.routes


def _writes(route):
    if route.operations:
        return [
            f"{method} {route.name}" for method, operation in route.operations.items() if operation.takes_key
        ]
    if route.name.startswith("admin:"):
        return [route.name] * bool(re.search(r"_(add|change|changelist|delete|import)$", route.name))
    source = inspect.getsource(getattr(route.view, "view_class", route.view))
    return [route.name] * bool(READS_A_POST.search(source))


def test_no_write_is_left_out():
    """The walk of every route also asks this of each form that it finds on a page."""
    writes = [name for route in all_routes() for name in _writes(route)]
    assert len(writes) > 150
    assert [name for name in writes if not is_accounted_for(name)] == []
    assert {name.split()[-1] for name in EXEMPT} <= {route.name for route in all_routes()}
