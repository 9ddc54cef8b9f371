import pytest

from portal.models import Job
from tests.portal.external.scene import OWN, own_plan
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.world import import_text, make_user, run_jobs


@pytest.mark.parity("post_external_contracts")
def test_adding_a_previews_counterparties(db, same_writes, sign_in):
    import_text(*OWN)
    user = make_user("clerk", clerk=["tokyo"])
    client, program = sign_in(user), Program(user)
    program.upload("import-previews/", 202, own_plan())
    run_jobs()
    pk = Job.objects.latest("pk").pk
    body = {"contracts": program.get(f"import-previews/{pk}/")["unknown_counterparties"], "preview": pk}
    written = same_writes(
        page=PageForm.at(client, f"/files/upload/{pk}/", "Add as external").send,
        api=lambda: program.post("external-contracts/", 200, body),
    )
    assert [row["contract"] for row in written["settlement.Contract"]] == ["G", "H"]
