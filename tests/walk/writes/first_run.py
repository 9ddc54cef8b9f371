from django.utils import timezone

from portal.access import viewer_of
from portal.models import User
from portal.workflows.first_run.company import save_company
from tests.portal.first_run import scene
from tests.support.api import upload
from tests.support.world import import_text
from tests.walk.writing import EXEMPT, Call, Form, walks

EXEMPT["first-run:account"] = "Its link works once. tests/portal/first_run/test_first_account.py has it."
TAKEN = ["A row with this key exists already"]


@walks("first-run:company", "PUT api:first-run-company")
def entering_the_company(participant_mode):
    user = User.objects.create_superuser("founder")
    colleague = viewer_of(User.objects.create_superuser("colleague"))
    changed = {
        "meanwhile": lambda: save_company(colleague, {"party": "0002", "name": "Other"}, now=timezone.now()),
        "says": ["has changed since you saw it", "colleague", "now: Other"],
    }
    values = {"party": "0002", "name": "Lode"}
    yield Form(user=user, page="/first-run/company/", button="Save", fill=values, **changed)
    yield Call(
        user=user,
        method="PUT",
        path="first-run/company/",
        body=values | {"name": "Load"},
        read=lambda program: {"if_version": program.get("first-run/")["company"]["version"]},
        **changed,
    )


@walks("first-run:contract", "first-run:upload", "first-run:loss-rates", "POST api:first-run-loss-rates")
def entering_master_data(participant_mode):
    user = User.objects.create_superuser("founder")
    save_company(viewer_of(user), {"party": "0002", "name": "Load"}, now=timezone.now())
    yield Form(
        user=user,
        page="/first-run/contract/",
        button="Save",
        fill={"contract": "L", "kind": "demand", "area": "tokyo", "valid_from": "2020-01-01"},
        meanwhile=lambda: import_text(scene.CONTRACT),
        says=TAKEN,
    )
    yield Form(
        user=user,
        page="/first-run/",
        button="Check the files",
        fill={"files": upload(scene.POINTS)},
        never_stale="It only starts a preview.",
    )
    import_text(scene.POINTS)
    yield Form(
        user=user,
        page="/first-run/loss-rates/?month=2026-07",
        button="Save",
        fill={"tokyo-high": "3.5", "tokyo-high-from": "2020-01-01"},
        meanwhile=lambda: import_text(scene.LOSS_RATES),
        says=TAKEN,
    )
    yield Call(
        user=user,
        path="first-run/loss-rates/",
        body={"rates": [{"area": "tokyo", "voltage": "low", "percent": "7", "valid_from": "2020-01-01"}]},
        meanwhile=lambda: import_text(scene.LOSS_RATES),
        says=TAKEN,
    )
