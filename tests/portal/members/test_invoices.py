"""The holder's invoices to its members."""

import io

import pytest
from django.db import DatabaseError, transaction
from pypdf import PdfReader

from billing.models import Document, MemberInvoice
from billing.queries.member_invoices import verify_member_invoices
from portal.models import AuditEntry, Notice
from settlement.formats.seals import seal
from tests.portal.members import scene
from tests.support import tiny
from tests.support.api import Program
from tests.support.world import import_text, make_user

MONTH = "members/L/months/2026-07/"


def issue(holder, status=201, **body):
    return Program(holder).post(f"{MONTH}invoices/", status, body)


def issued(holder, **body):
    return [(i["number"], i["member"], i["side"], i["owed_yen"]) for i in issue(holder, **body)["invoices"]]


def test_each_share_is_issued_once_and_then_only_its_difference(settled):
    holder = settled[0]
    # 240 kWh are 2,402 yen and 240 of tax; 144 kWh are 1,441 and 144. The failed purchase is in neither.
    assert issued(holder, members=["3"]) == [("2-M000001", "3", "shortage", 2642)]
    assert issued(holder) == [("2-M000002", "5", "surplus", -1585)]
    assert "nothing to issue" in str(issue(holder, 409))
    assert not Document.objects.exists()
    assert not AuditEntry.objects.filter(user=holder).exclude(action__contains="token").exists()

    import_text(scene.reading("02", 18))
    scene.settle_month()
    assert issued(holder) == [("2-M000003", "3", "shortage", -2642), ("2-M000004", "3", "surplus", -1056)]
    shares = Program(holder).get("statements/2026-07/L/")["shares"]
    for share in shares[1:]:
        owed = MemberInvoice.objects.filter(member=share["party"]).values_list("owed_yen", flat=True)
        assert sum(owed) == share["amounts"]["net_with_tax_yen"]
    assert list(verify_member_invoices()) == []
    for change in (MemberInvoice.objects.all().delete, lambda: MemberInvoice.objects.update(seal=seal({}))):
        with pytest.raises(DatabaseError, match="frozen"), transaction.atomic():
            change()


def test_only_the_two_companies_see_an_invoice(settled, sign_in):
    holder, three, five = settled
    first, second = issue(holder, bank_account="Bank 123")["invoices"]
    assert (first["is_qualified"], second["is_qualified"]) == (True, False)
    assert [row["number"] for row in Program(three).rows("member-invoices/")] == ["2-M000001"]
    assert Notice.objects.filter(key__startswith="member-invoice", party="3", for_retailers=True).count() == 1
    address = f"/members/invoices/{first['id']}/"
    page = sign_in(three).get(address).text
    assert ("2,642" in page, "holder · " in page) == (True, False)
    assert "holder · " in sign_in(holder).get(address).text
    text = PdfReader(io.BytesIO(sign_in(three).get(f"{address}pdf/").content)).pages[0].extract_text()
    for part in ("請求書", "Member 御中", "T7000012050002", "10%", "2,402", "単独精算相当", "Bank 123"):
        assert part in text
    clerk = make_user("clerk", clerk=["tokyo"], staff=["1"])
    for user in (five, clerk):
        client = sign_in(user)
        assert [client.get(page).status_code for page in (address, f"{address}pdf/")] == [404, 404]
        assert "2-M000001" not in client.get("/members/invoices/").text
    issue(clerk, 404)
    issue(make_user("staff of three", staff=["3"]), 404)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (f"{scene.PARTIES}2,Load,,\n", "needs the issuer's registration number"),
        (f"contract,effective_from,sharing_rule\nL,{tiny.DAY},by_load\n", "must be settled again"),
    ],
)
def test_later_master_data_can_stop_it(settled, text, reason):
    import_text(text)
    assert reason in issue(settled[0], 422)[0]["message"]


def test_figures_that_are_not_final_are_refused(users, participant_mode, sign_in):
    prices = tiny.prices().replace("final", "preliminary")
    import_text(scene.plan(m=80), tiny.readings(), scene.reading("03", 7, "estimate"), prices)
    scene.settle_month("sokuho")
    assert "None is published for 2026-07-01" in str(issue(users[0], 422))
    scene.settle_month()
    refusal, page = str(issue(users[0], 422)), sign_in(users[0]).get(scene.MONTH).text
    assert all(need in refusal and need in page for need in ("final prices", "final readings"))
    import_text(scene.reading("03", 7), tiny.prices())
    scene.settle_month()
    assert "has passed" in str(issue(users[0], 422, due_date="2026-06-01"))
    assert issued(users[0]) == [("2-M000001", "3", "shortage", 2112)]
