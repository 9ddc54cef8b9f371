"""The addresses in a run's audit entries and notices.

They are written out because `reverse` would make every `settle` command import all the pages and the API,
which takes over half a second and 40 MB. The addresses are public, so they do not change.
"""

from datetime import date


def run_url(run_id: int) -> str:
    return f"/runs/{run_id}/"


def timeline_url(area: str, month: date) -> str:
    return f"/billing/timeline/{area}/{month:%Y-%m}/"


def statements_url(fiscal_year: int) -> str:
    return f"/statements/?period=FY{fiscal_year}"
