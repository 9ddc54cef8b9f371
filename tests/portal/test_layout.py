"""import-linter holds the layers. These tests hold the names within them."""

import pytest

from tests.support.needs import PROJECT

FEATURES = {
    "account",
    "audit",
    "billing",
    "desk",
    "files",
    "jobs",
    "master",
    "negawatt",
    "notices",
    "plans",
    "prices",
    "runs",
    "statements",
    "tokens",
    "users",
}


@pytest.mark.parametrize(
    ("pattern", "shared"),
    [
        ("portal/pages/*/", set()),
        ("portal/api/*/", set()),
        ("portal/workflows/*", {"idempotency"}),
        ("portal/queries/*/", set()),
        ("portal/access/*", {"viewers"}),
        ("portal/static/*/", {"api", "portal"}),
        ("portal/locale/ja/*.po", {"api", "base"}),
        ("templates/*/", {"admin", "api", "parts"}),
        ("tests/portal/*/", {"api"}),
    ],
)
def test_every_layer_is_divided_by_the_same_features(pattern, shared):
    names = {path.stem for path in PROJECT.glob(pattern) if not path.name.startswith("__")}
    assert names & FEATURES
    assert names - FEATURES == shared
