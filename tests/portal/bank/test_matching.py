"""Whose money a transfer is, and what a clerk does with the rest."""

import pytest

from billing.models import Document, Entry, OpenPart, Transfer
from billing.operations.accounts import money
from portal.access import visible
from portal.models import Notice
from portal.workflows.bank import transfers as work
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.problems import Refused
from tests.billing import scene as billing
from tests.billing.scene import APRIL, DAYS, NOW
from tests.portal.bank.files import DAY, T, notice
from tests.portal.bank.scene import (
    CODE,
    acting,
    bill,
    clerks,
    code_file,
    latest,
    purchase,
    received,
    send,
    states,
)
from tests.support.parity import rolled_back

pytestmark = pytest.mark.usefixtures("billed")


def by_hand(yen, area="tokyo"):
    return money.receive(area, bill().party, yen=yen, day=DAY, actor=OPERATOR, now=NOW)


def assign(user, **options):
    work.assign(latest(), **{"area": "tokyo", "party": bill().party} | options, **acting(user))


def test_the_payer_code_comes_before_the_document_number():
    send(notice(T(5, CODE, edi=purchase().number), T(70, "9", edi=bill().number.lower().replace("-", ""))))
    assert (received(), received(purchase().party)) == (75, 0)
    assert list(Transfer.objects.order_by("pk").values_list("finding", flat=True)) == [
        "payer_code",
        "document",
    ]


def test_a_transfer_waits_for_its_bill_and_then_pays_that_one_first():
    with rolled_back():
        billing.bill(APRIL)
        april = Document.objects.get(month=APRIL, owed_yen__gt=0)
    send(notice(T(april.owed_yen, edi=f"{april.number}-R1")))
    assert states() == ["waiting"]
    billing.bill(APRIL)
    assert list(OpenPart.objects.filter(yen__gt=0).values_list("document", flat=True)) == [bill().pk]


def test_a_transfer_waits_for_its_payer_code():
    send(notice(T(9, "55")))
    send(code_file("0055"))
    assert received() == 9


def test_a_like_name_and_amount_is_only_proposed():
    send(notice(T(bill().owed_yen, name="ｾﾌﾞﾝ ﾃﾞﾝｷ(ｶ"), T(1, name="ｾﾌﾞﾝﾃﾞﾝｷ"), T(bill().owed_yen)))
    found = list(Transfer.objects.order_by("pk").values_list("finding", "party"))
    assert (received(), found) == (0, [("likely", bill().party), ("unknown", ""), ("unknown", "")])


def test_assigning_setting_aside_and_undoing():
    (sato,) = clerks("sato")
    send(notice(T(9, CODE)))
    with pytest.raises(Refused, match="page of its transfer"):
        money.reverse(Entry.objects.get(kind="receipt"), **acting(sato))
    work.undo(latest(), reason="Not theirs", **acting(sato))
    send(notice(T(9, CODE)), code_file("0" + CODE))
    assert (received(), states()) == (0, ["waiting"])
    assert Notice.objects.get(key="bank-transfers:tokyo").closed_at is None
    work.set_aside(latest(), reason="Rent", **acting(sato))
    assert Notice.objects.get(key="bank-transfers:tokyo").closed_at
    work.undo(latest(), reason="No rent", **acting(sato))
    with pytest.raises(Refused, match="no account or contract"):
        assign(sato, party="nobody")
    assign(sato, party=purchase().party)
    with pytest.raises(Refused, match="dealt with"):
        assign(sato)
    send(notice(T(9, CODE, cancels=True)))
    assert (received(purchase().party), states()) == (0, ["cancelled", "applied"])


@pytest.mark.parametrize("parts", [[500], [200, 300]])
def test_what_was_recorded_by_hand_does_not_count_twice(parts):
    (sato,) = clerks("sato")
    for yen in parts:
        by_hand(yen)
    send(notice(T(500, CODE)))
    with pytest.raises(Refused, match="recorded by hand"):
        assign(sato)
    assign(sato, is_recorded=True)
    assert (received(), states()) == (500, ["by_hand"])
    send(notice(T(500, CODE), T(500, CODE)))
    assert received() == 1000
    send(notice(T(500, CODE, cancels=True)))
    assert (received(), states()) == (500, ["cancelled", "booked", "applied"])


def test_cancelling_what_may_have_been_recorded_by_hand_needs_a_look():
    by_hand(500)
    send(notice(T(500, CODE), T(500, CODE, cancels=True)))
    assert (received(), states(), latest().finding) == (500, ["cancelled", "waiting"], "like_by_hand")


def test_a_party_in_two_areas():
    (sato,), (west,) = clerks("sato"), clerks("west", area="kansai")
    send(f"{billing.CONTRACTS}W,{bill().party},demand,kansai,{DAYS[0]},,\n")
    by_hand(1, "kansai")
    send(notice(T(bill().owed_yen, CODE), T(8, CODE)))  # Only Tokyo is owed anything, and then neither is.
    assert (states(), latest().finding) == (["booked", "waiting"], "which_area")
    assert list(visible(west, Transfer)) == [latest()]
    with pytest.raises(Refused, match="not one of your areas"):
        assign(west)
    assign(west, area="kansai")
    assert (received(area="kansai"), visible(sato, Transfer).count()) == (9, 1)


def test_a_clerk_books_and_reverses_nothing_in_another_area():
    (sato,), (west,) = clerks("sato"), clerks("west", area="kansai")
    imported = send(notice(T(9, CODE)), **acting(west))
    send(code_file(purchase().party.zfill(9), purchase().party))
    assert (received(), latest().finding, visible(west, Transfer).count()) == (0, "other_area", 0)
    assign(sato)
    with pytest.raises(Refused, match="not one of your areas"):
        withdraw_import(imported.record.number, reason="Wrong", **acting(west))
    send(notice(T(9, CODE, cancels=True)), **acting(west))
    assert received() == 9
    work.confirm_cancellation(latest(), **acting(sato))
    assert received() == 0
