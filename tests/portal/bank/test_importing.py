"""Each transfer counts once, and each cancellation reverses one."""

import io
import zipfile
from datetime import timedelta
from itertools import permutations

import pytest
from django.core.management.base import CommandError

from billing.models import Entry, OpenPart, Transfer
from billing.queries.accounts.state import account_on
from billing.queries.transfers.verifying import verify_bank
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.models import Party
from tests.billing.scene import NOW
from tests.portal.bank.files import DAY, T, notice, statement
from tests.portal.bank.scene import CODE, bill, clerks, code_file, latest, received, send, states
from tests.support.parity import rolled_back
from tests.support.world import command

pytestmark = pytest.mark.usefixtures("billed")
NEXT, LATER = DAY + timedelta(days=1), DAY + timedelta(days=4)
A, B, C = T(100, CODE), T(20, CODE, day=NEXT), T(3, CODE, day=LATER)
UNDO = A._replace(cancels=True)


def withdraw(outcome):
    return withdraw_import(outcome.record.number, actor=OPERATOR, now=NOW, reason="The wrong file")


CASES = {
    "the same file": (100, notice(A), notice(A)),
    "overlapping": (123, notice(A, B), notice(B._replace(ref=2), C._replace(ref=3))),
    "numbered anew": (123, notice(A, B), notice(B, C)),
    "numbered anyhow": (120, notice(A, B), notice(A._replace(ref=51), B._replace(ref=52))),
    "no references": (200, notice(A._replace(ref=0)), notice(*[A._replace(ref=0)] * 2)),
    "both kinds": (120, notice(A), statement(A._replace(ref=90_000_001, code=""), B, T(7, out=True))),
    "equal in one file": (200, notice(A, A), statement(A), notice(A)),
    "equal in two files": (200, notice(A), notice(A._replace(ref=2)), statement(A, A)),
    "a reference used again": (200, notice(A), notice(A._replace(day=NEXT))),
    "equal for two bills": (200, notice(A._replace(edi="1")), statement(A._replace(edi="2"))),
    "cancelled": (0, notice(A), notice(UNDO), notice(A, UNDO._replace(ref=1))),
    "cancelled in both kinds": (100, notice(A, A), notice(UNDO), statement(UNDO._replace(day=NEXT, code=""))),
    "cancelled and sent again": (100, notice(A, UNDO._replace(ref=1), A), statement(A, UNDO, A)),
    "sent again with the cancellation": (100, notice(A), notice(UNDO, A)),
    "sent again and numbered anew": (100, notice(A, UNDO, A), notice(UNDO, A)),
    "worded more fully": (100, notice(A), notice(A._replace(edi="1"))),
    "named otherwise": (100, notice(A._replace(edi="1")), statement(T(100, name="ﾌﾘｺﾐ", edi="1"))),
    "sent again the next day": (100, notice(UNDO), notice(A), notice(A._replace(day=NEXT))),
}


@pytest.mark.parametrize("case", CASES)
def test_files_give_the_same_money_in_any_order(case):
    yen, *files = CASES[case]
    for order in permutations(files):
        with rolled_back():
            for file in order:
                send(file)
            assert received() == yen
    send(*files)
    assert send(*files).change is None
    assert received() == yen


def test_a_repeat_is_never_dropped_without_a_word():
    send(notice(A, B))
    assert "count once: 1, of 100 yen" in str(send(notice(A, C)).notes[0])


def test_a_transfer_under_another_booking_day_counts_again_with_a_note():
    again = A._replace(day=NEXT)
    for files, is_noted in (
        ([notice(again)], True),
        ([statement(again._replace(code=""))], True),
        ([notice(A._replace(day=DAY + timedelta(days=7)))], True),
        ([notice(A._replace(day=DAY + timedelta(days=8)))], False),
        ([notice(A, again)], False),
        ([notice(T(100, "77", day=NEXT))], False),
        ([notice(UNDO), notice(again)], False),
    ):
        with rolled_back():
            *_, last = (send(file) for file in (notice(A), *files))
            assert any("booked on 2021-07-01" in str(note) for note in last.notes) == is_noted
    assert "booked on 2021-07-01" in str(send(notice(A), statement(again)).notes[0])
    assert received() == 200


def test_verify_finds_a_transfer_that_its_account_does_not_hold():
    send(notice(A))
    with rolled_back():
        Transfer.objects.update(yen=101)
        assert ["does not agree" in str(problem) for problem in verify_bank()] == [True]


def test_a_stranger_with_the_same_amount_is_another_transfer():
    send(notice(A), statement(T(100, name="ﾍﾞﾂｼﾞﾝ")))
    assert states() == ["booked", "waiting"]


def test_money_counts_from_its_own_day_and_a_cancellation_from_its():
    owed, ahead = bill().owed_yen, DAY + timedelta(days=9)
    send(notice(A._replace(day=DAY - timedelta(days=40)), B._replace(value=ahead), C))
    send(statement(C._replace(cancels=True, day=LATER + timedelta(days=1))))
    balances = [
        account_on("tokyo", bill().party, day).figures.balance_yen
        for day in (DAY - timedelta(days=1), LATER, ahead)
    ]
    assert balances == [-100, owed - 103, owed - 120]


def test_a_withdrawn_import_takes_back_what_only_it_told():
    first, second = send(notice(A, B)), send(statement(B, C))
    assert "that therefore stay: 1" in str(withdraw(first).notes[-1])
    assert (received(), states()) == (23, ["withdrawn", "booked", "booked"])
    assert account_on("tokyo", bill().party, DAY).figures.balance_yen == bill().owed_yen
    withdraw(second)
    send(notice(A, B))
    assert received() == 120


def test_withdrawing_either_a_transfer_or_its_cancellation():
    transfer, cancellation = send(notice(A)), send(notice(UNDO))
    with rolled_back():
        withdraw(cancellation)
        assert (received(), states()) == (100, ["booked", "withdrawn"])
    withdraw(transfer)
    assert (received(), states()) == (0, ["withdrawn", "waiting"])


def test_the_command_takes_a_folder_whole_or_not_at_all(tmp_path):
    folder = tmp_path / "files"
    folder.mkdir()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("today.txt", notice(T(bill().owed_yen, "0000000088")))
    (folder / "a.zip").write_bytes(packed.getvalue())
    (folder / "b.csv").write_text(code_file("88"))
    (folder / "c.dat").write_bytes(statement(A)[:-202])
    with pytest.raises(CommandError, match=r"c\.dat, row 3: The file is cut short"):
        command("import_files", folder)
    assert not Transfer.objects.exists()
    assert not Party.objects.filter(payer_code="0000000088").exists()
    (folder / "c.dat").unlink()
    assert "bank_transfers: 1 added" in command("import_files", folder)
    assert not OpenPart.objects.filter(document=bill()).exists()
    assert Entry.objects.get(kind="receipt").day == DAY


def test_a_receipt_that_is_typed_in_after_its_file_gets_a_warning(sign_in):
    send(notice(A))
    client, page = sign_in(*clerks("sato")), f"/ledger/accounts/tokyo/{bill().party}/"
    for yen, is_warned in ((99, False), (100, True)):
        paid = {"way": "received", "yen": yen, "paid_date": DAY}
        assert ("counts twice" in client.post(f"{page}money/", paid, follow=True).text) == is_warned
    refusal = client.get(f"/ledger/accounts/entries/{latest().bookings.get().entry_id}/reverse/")
    assert f"/bank/transfers/{latest().pk}/" in refusal.text
