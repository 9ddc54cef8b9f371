import pytest
from django.db import transaction

from billing.operations.readiness import look_at_days
from settlement.models import Run
from settlement.queries.changes import latest_number
from tests.billing import scene
from tests.settlement import input_examples
from tests.support.world import import_text, run_jobs


@pytest.fixture(scope="module")
def billed_once(django_db_setup, django_db_blocker):
    """The month is billed once for the module. Each test is rolled back to this state."""
    with django_db_blocker.unblock():
        atomic = transaction.atomic()
        atomic.__enter__()
        try:
            import_text(*input_examples.files())
            run_jobs()
            scene.bill()
            look_at_days("tokyo", scene.DAYS[:2], latest_number(), extra=scene.EXTRA)
            with django_db_blocker.block():
                yield
        finally:
            transaction.set_rollback(True)
            atomic.__exit__(None, None, None)


@pytest.fixture
def billed(billed_once, db):
    """The billed run of the month in `input_examples`."""
    return Run.objects.get()
