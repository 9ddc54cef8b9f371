from portal.models import Token
from tests.support.world import make_user
from tests.walk.writing import Form, walks


@walks("tokens:list", "tokens:revoke")
def making_and_revoking_one():
    page = {"user": make_user("x", staff=["1"]), "page": "/tokens/"}
    yield Form(**page, button="Make a token", fill={"name": "Nightly"}, never_stale="It rests on nothing.")
    yield Form(
        **page, button="Revoke", never_stale="A token never changes, and revoking it again is told so."
    )
    assert Token.objects.get().revoked_at
