from itertools import count

from billing.models import MemberInvoice
from tests.billing import scene
from tests.portal.members import scene as members
from tests.support.api import Program
from tests.support.world import import_text, make_user
from tests.walk.writing import Call, Form, version_at, walks

REASON = {"reason": "Misspelt"}


def _renaming(party):
    numbers = count()
    return lambda: import_text(f"{scene.PARTIES}{party},Name {next(numbers)},,\n")


@walks("billing:replace", "POST api:documents-replacements")
def replacing_documents():
    scene.load()
    scene.bill()
    rename = _renaming("0003")
    stale = {"user": make_user("clerk", clerk=["tokyo"]), "meanwhile": rename, "says": ["Correct details"]}
    rename()
    yield Form(page="/billing/documents/replace/", button="Issue", fill=REASON, **stale)
    rename()
    yield Call(path="documents/replacements/", body=REASON, read=version_at("documents/outdated/"), **stale)


@walks("members:replace-invoice", "POST api:member-invoice-replacements")
def replacing_a_members_invoice():
    holder, rename = members.settled_group()[0], _renaming("3")
    Program(holder).post("members/L/months/2026-07/invoices/", 201, {"members": ["3"]})
    pk, stale = MemberInvoice.objects.get().pk, {"meanwhile": rename, "says": ["Correct details"]}
    rename()
    yield Form(user=holder, page=f"/members/invoices/{pk}/", button="Issue", fill=REASON, **stale)
    rename()
    path = f"member-invoices/{pk}/"
    yield Call(
        user=holder, path=f"{path}replacements/", body=REASON, read=version_at(f"{path}mistakes/"), **stale
    )
