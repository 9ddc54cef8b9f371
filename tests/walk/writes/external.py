from portal.models import Job
from tests.portal.external.scene import OWN, own_plan
from tests.support.api import Program
from tests.support.world import import_text, make_user, run_jobs
from tests.walk.writing import Call, Form, walks


@walks("external:add", "POST api:external-contracts")
def adding_counterparties():
    import_text(*OWN)
    user = make_user("clerk", clerk=["tokyo"])
    only_adds = "It adds only what is still unknown, and says what it left."
    Program(user).upload("import-previews/", 202, own_plan())
    run_jobs()
    page = f"/files/upload/{Job.objects.latest('pk').pk}/"
    yield Form(user=user, page=page, button="Add as external", never_stale=only_adds)
    body = {"contracts": [{"contract": "X", "kind": "demand", "area": "kansai"}]}
    yield Call(user=user, path="external-contracts/", body=body, never_stale=only_adds)
