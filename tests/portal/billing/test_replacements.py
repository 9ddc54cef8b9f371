"""Documents and members' invoices that print wrong details."""

import io
import zipfile
from datetime import timedelta

import pytest
from django.db import DatabaseError, transaction
from pypdf import PdfReader

from billing.formats.content import Company
from billing.models import Document, MemberInvoice, Replacement
from billing.queries.replacements import outdated_documents, verify_replacements
from tests.billing import scene
from tests.portal.billing.both_ways import Both, audited, told
from tests.portal.members import scene as members
from tests.support.api import Program
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.django_db


@scene_fixture
def bill(market):
    """Issued before the operator's details were set."""
    return scene.bill(operator=Company()).documents.get(contract="007")


@pytest.fixture
def operator_is_set(settings, time_machine):
    settings.OPERATOR = scene.GRID._asdict()
    time_machine.move_to(scene.NOW + timedelta(days=5), tick=False)


def text_of(pdf):
    return "".join("".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def rename(party, name):
    import_text(f"{scene.PARTIES}{party},{name},,\n")


@pytest.mark.parity("post_documents_replacements")
def test_a_bill_without_the_operators_details_is_replaced(bill, operator_is_set, same_writes, sign_in):
    clerk, far = (Both(same_writes, sign_in, area, clerk=[area]) for area in ("tokyo", "kansai"))
    party, url = sign_in(make_user("party", staff=["0003"])), f"/billing/documents/{bill.pk}/"
    original, before = party.get(f"{url}pdf/").getvalue(), clerk.program.get(f"documents/{bill.pk}/")

    def replace(user, status, reason="登録番号の記載漏れ"):
        given = {"reason": reason}
        return user.post("/billing/documents/replace/", given, "documents/replacements/", status, given)

    assert far.program.get("documents/outdated/")["documents"] == []
    replace(far, 409)
    replace(clerk, 400, " ")
    changes = replace(clerk, 201)
    assert (told(changes), len(audited(changes))) == (["0002", "0003"], 2)
    replace(clerk, 409)

    after = clerk.program.get(f"documents/{bill.pk}/")
    [replacement] = after["replacements"]
    assert after == before | {"replacements": [replacement]}
    assert (replacement["number"], replacement["is_qualified"]) == ("TOKYO-0000001-R1", True)
    assert party.get(f"{url}pdf/").getvalue() == original
    assert "該当しません" in text_of(original)
    printed = text_of(party.get(f"{url}pdf/?replacement=1").getvalue())
    assert "該当しません" not in printed
    for part in ("発行日2021年7月6日", "TOKYO-0000001（2021年7月1日発行）", "登録番号の記載漏れ", "21,140円"):
        assert part in printed
    assert "お支払期日2021年8月2日" in printed
    assert party.get(f"{url}pdf/?replacement=2").status_code == 404
    assert all("pdf/?replacement=1" in party.get(page).text for page in (url, "/billing/documents/"))
    files = zipfile.ZipFile(io.BytesIO(party.get("/billing/documents/zip/?q=TOKYO-0000001-R1").getvalue()))
    assert files.namelist() == ["TOKYO-0000001.pdf", "TOKYO-0000001-R1.pdf"]
    assert not scene.document_faults()


def test_a_new_bank_account_outdates_only_the_documents_that_print_one(market):
    documents = scene.bill().documents.all()
    found = outdated_documents(documents, scene.GRID._replace(bank_account="別の銀行"), 9)
    assert (len(documents), [one.issued.side for one in found]) == (2, ["shortage"])


def test_a_replacement_is_replaced_in_turn_and_stays_frozen(bill, operator_is_set, settings):
    clerk = Program(make_user("clerk", clerk=["tokyo"]))
    clerk.post("documents/replacements/", 201, {"reason": "First"})
    settings.OPERATOR = Company()._asdict()
    assert clerk.get("documents/outdated/")["documents"] == []
    rename("0003", "Right Name")
    [outdated] = clerk.get("documents/outdated/")["documents"]
    assert (outdated["id"], outdated["mistakes"][0]["correct"]) == (bill.pk, "Right Name")
    clerk.post("documents/replacements/", 409, {"reason": "Second", "month": "2021-04"})
    clerk.post("documents/replacements/", 201, {"reason": "Second", "search": "0003"})
    last = Replacement.objects.latest("pk")
    assert [number for number, _ in last.printed.replaces] == ["TOKYO-0000001", "TOKYO-0000001-R1"]
    assert (last.printed.party.name, last.printed.operator) == ("Right Name", scene.GRID)
    with pytest.raises(DatabaseError, match="frozen"), transaction.atomic():
        Replacement.objects.update(seal="")
    assert not list(verify_replacements())
    last.pk, last.sequence, last.content = None, 3, last.content | {"due_date": "2021-09-01"}
    last.save()
    assert len(list(verify_replacements())) == 1


def test_a_mistyped_registration_number_is_not_frozen_in_a_replacement(bill, settings):
    settings.OPERATOR = scene.GRID._replace(registration_number="T1000000010003")._asdict()
    refusal = Program(make_user("clerk", clerk=["tokyo"])).post(
        "documents/replacements/", 422, {"reason": "x"}
    )
    assert "check digit" in str(refusal)


@pytest.mark.parity("post_member_invoice_replacements")
def test_a_holder_replaces_a_members_invoice(same_writes, sign_in):
    holder = Program(members.settled_group()[0])
    holder.post("members/L/months/2026-07/invoices/", 201, {"members": ["3"], "bank_account": "Bank 123"})
    pk = MemberInvoice.objects.get().pk
    staff, member = (Both(same_writes, sign_in, f"of{party}", staff=[party]) for party in "23")

    def replace(user, status):
        url, path = f"/members/invoices/{pk}/replace/", f"member-invoices/{pk}/replacements/"
        return user.post(url, {"reason": "Misspelt"}, path, status, {"reason": "Misspelt"})

    replace(staff, 409)
    rename("3", "Right Name")
    replace(member, 422)
    changes = replace(staff, 201)
    assert (told(changes), audited(changes)) == (["3"], [])
    printed = text_of(member.client.get(f"/members/invoices/{pk}/pdf/?replacement=1").getvalue())
    assert all(
        part in printed for part in ("2-M000001-R1", "RightName御中", "Bank123", "配分方法", "2,642円")
    )
    assert holder.get(f"member-invoices/{pk}/mistakes/")["mistakes"] == []
    assert not Document.objects.exists()
    assert not list(verify_replacements())
