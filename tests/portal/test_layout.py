"""import-linter holds the layers. These tests hold the names within them."""

import pytest

from tests.support.needs import PROJECT

FEATURES = {
    "account",
    "audit",
    "bank",
    "bill_checks",
    "billing",
    "company",
    "desk",
    "exposure",
    "external",
    "files",
    "first_run",
    "fit",
    "forecasts",
    "guides",
    "jobs",
    "ledger",
    "market",
    "master",
    "members",
    "meters",
    "negawatt",
    "notices",
    "plans",
    "position",
    "prices",
    "runs",
    "scorecards",
    "statements",
    "tokens",
    "users",
}


def is_left_over(path):
    """Git leaves a removed package's folder behind if Python has compiled into it."""
    return path.is_dir() and [child.name for child in path.iterdir()] == ["__pycache__"]


@pytest.mark.parametrize(
    ("pattern", "shared"),
    [
        ("portal/pages/*/", set()),
        ("portal/api/*/", set()),
        ("portal/workflows/*", {"guards"}),
        ("portal/queries/*/", set()),
        ("portal/access/*", {"viewers"}),
        ("portal/static/*/", {"api", "portal"}),
        (
            "portal/locale/ja/*.po",
            {
                "api",
                "base",
                "doubts",
                "explaining",
                "forecasting",
                "ledger_books",
                "libraries",
                "negawatt_money",
                "negawatt_events",
                "negawatt_sites",
                "reading",
            },
        ),
        ("templates/*/", {"admin", "api", "parts"}),
        ("tests/portal/*/", {"api"}),
    ],
)
def test_every_layer_is_divided_by_the_same_features(pattern, shared):
    paths = (path for path in PROJECT.glob(pattern) if not is_left_over(path))
    names = {path.stem for path in paths if not path.name.startswith("__")}
    assert names & FEATURES
    assert names - FEATURES == shared
