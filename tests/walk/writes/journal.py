from portal.workflows.ledger import journal
from tests.billing import scene
from tests.support.world import make_user
from tests.walk.writing import Call, Form, walks


@walks("ledger:journal-names", "POST api:journal-names")
def naming_the_journals_accounts():
    clerk, sato, path = make_user("first", clerk=["tokyo"]), scene.clerk("sato"), "journal/names/tokyo/"
    renamed = {
        "meanwhile": lambda: journal.set_names("tokyo", {"bank": "当座預金"}, actor=sato, now=scene.NOW),
        "says": ["Money in the bank, now: 当座預金"],
    }
    yield Form(user=clerk, page=f"/ledger/{path}", button="Save", fill={"receivable": "未収入金"}, **renamed)
    yield Call(
        user=clerk,
        path=path,
        body={"names": {"payable": "未払金"}},
        read=lambda program: {"if_version": program.get(path)["version"]},
        **renamed,
    )
