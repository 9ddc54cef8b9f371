from functools import partial

from tests.portal.exposure.scene import deposit
from tests.support import tiny
from tests.support.world import import_text, make_user
from tests.walk.writing import Form, walks


@walks("exposure:deposit")
def recording_a_deposit():
    import_text(*tiny.MASTER)
    yield Form(
        user=make_user("clerk", clerk=["tokyo"]),
        page="/exposure/tokyo/2/",
        button="Record the deposit",
        fill={"deposit_yen": "5000"},
        meanwhile=partial(import_text, deposit(7000)),
        says=["2026-01-01 7,000"],
    )
