from negawatt.models import AdjustmentDocument
from tests.negawatt import billed
from tests.support.world import import_text, make_user
from tests.walk.writing import Call, Form, walks


def new_price():
    import_text(billed.agreement("0.01"))
    billed.sweep()


@walks(
    *(f"negawatt:{name}-answer" for name in ("agreement", "adjustment")),
    *(f"POST api:negawatt-{name}-answer" for name in ("agreement", "adjustment")),
)
def answering_an_agreement_and_a_document():
    billed.load()
    billed.bill()
    user, document = make_user("a", staff=["A"]), AdjustmentDocument.objects.get().pk
    for path, body, says in (
        ("negawatt/agreements/NX/A/", {"number": 1}, "Fixed price ¥0.01/kWh"),
        (f"negawatt/adjustments/{document}/", {}, "Corrected by, now: NX-A-202607-2"),
    ):
        stale = {"user": user, "meanwhile": new_price, "says": [says]}
        yield Form(page=f"/{path}", button="Object", fill={"reason": "Not as we said"}, **stale)
        yield Call(
            path=f"{path}answer/",
            body=body | {"is_confirmed": True},
            read=lambda program, path=path: {"if_version": program.get(path)["version"]},
            **stale,
        )
