"""Start-up is most of a short command's time."""

from tests.support.processes import Installation

SLOW_TO_IMPORT = {
    *("celery", "holidays", "kombu", "portal.urls", "reportlab", "rest_framework.views", "xlsxwriter"),
    "settlement.formats.reading.wording",
}
LOAD = """
import sys, django
django.setup()
import portal.management.commands.settle
print(*sys.modules)
"""


def test_settle_starts_without_what_a_run_does_not_use(tmp_path):
    portal = Installation(tmp_path, DJANGO_SETTINGS_MODULE="portal.settings")
    loaded = set(portal.python("-c", LOAD).stdout.split())
    assert "settlement.operations.runs" in loaded
    assert loaded & SLOW_TO_IMPORT == set()
