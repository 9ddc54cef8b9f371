"""A party's payer code and bank account."""

import pytest

from billing.models import BankAccount
from billing.queries.bank_accounts import approved_accounts
from portal.models import Notice
from portal.workflows.bank import accounts as work
from portal.workflows.files.imports import withdraw_import
from settlement.models import Party
from settlement.problems import Refused
from tests.billing.scene import PARTIES
from tests.portal.bank.scene import CODE, account_file, acting, bill, clerks, code_file, purchase, send
from tests.support.api import Program
from tests.support.world import make_user

pytestmark = pytest.mark.usefixtures("billed")


def row():
    return Party.in_force().get(party=purchase().party)


def in_use():
    return approved_accounts([purchase().party])[purchase().party].account_number


def waiting():
    return BankAccount.objects.get(state="waiting")


def told():
    return Notice.objects.filter(party=purchase().party, key__startswith="bank-account:").latest("pk").message


def test_a_file_without_the_new_columns_keeps_them():
    before = row().row[4:]
    assert before == ("", "0005", "", "012", "", "ordinary_account", "1111111", "ﾕｷｽｲﾘﾖｸ(ｶ")
    renamed = f"{PARTIES}{purchase().party},Renamed,,\n{bill().party},カ）セブンデンキ,,\n"
    counts = send(renamed, code_file()).counts["parties"]
    assert (counts.replaced, counts.unchanged, row().row[4:]) == (1, 1, before)
    assert Party.in_force().get(party=bill().party).payer_code == CODE.zfill(10)


def test_bad_details_are_refused():
    for file, says in (
        (code_file(f"00{CODE}", purchase().party), f"belongs to the party {bill().party}"),
        (code_file("12345678901"), "up to 10 digits"),
        (account_file(""), "account_number.*needs this too"),
        (account_file(1, name="雪水力"), "as the bank does"),
    ):
        with pytest.raises(Refused, match=says):
            send(file)


def test_a_change_takes_effect_when_a_second_clerk_approves():
    (sato, ito), (west,) = clerks("sato", "ito"), clerks("west", area="kansai")
    (note,) = work.enter(row(), {"account_number": "2222222"}, **acting(sato)).notes
    assert "second clerk" in str(note)
    assert "awaits approval" in told()
    send(f"{PARTIES}{purchase().party},Renamed,,\n")  # The operator's import approves only what it holds.
    for user, says in ((sato, "second clerk"), (west, "not one of your areas")):
        with pytest.raises(Refused, match=says):
            work.approve(waiting(), **acting(user))
    assert in_use() == "1111111"
    work.approve(waiting(), **acting(ito))
    assert (in_use(), "has changed" in told()) == ("2222222", True)


def test_the_operators_import_approves_a_waiting_change():
    (sato,) = clerks("sato")
    send(account_file(2222222), **acting(sato))
    assert in_use() == "1111111"
    send(account_file(2222222))
    assert in_use() == "2222222"


def test_rejecting_puts_the_parties_table_back():
    sato, ito = clerks("sato", "ito")
    send(account_file(2222222), **acting(sato))
    work.reject(waiting(), reason="They did not ask", **acting(ito))
    assert (in_use(), row().account_number, "not made" in told()) == ("1111111", "1111111", True)
    assert not BankAccount.objects.filter(state="waiting").exists()


def test_withdrawing_an_import_is_no_way_around_the_second_clerk():
    sato, ito = clerks("sato", "ito")
    send(account_file(2222222), **acting(sato))
    approved = send(account_file(3333333))
    withdraw_import(approved.record.number, reason="Wrong", **acting(ito))
    assert (in_use(), waiting().account_number) == ("3333333", "2222222")
    for user in (sato, ito):
        with pytest.raises(Refused, match="second clerk"):
            work.approve(waiting(), **acting(user))


def test_a_colleagues_amendment_does_not_let_a_clerk_approve_their_own_number():
    sato, ito = clerks("sato", "ito")
    work.enter(row(), {"account_number": "2222222"}, **acting(sato))
    work.enter(row(), {"bank_name": "ﾕｷ"}, **acting(ito))
    with pytest.raises(Refused, match="second clerk"):
        work.approve(waiting(), **acting(sato))


def test_only_the_party_and_its_clerks_see_its_details(sign_in):
    page, own = f"/bank/accounts/parties/{purchase().party}/", make_user("own", staff=[purchase().party])
    assert "1111111" in sign_in(own).get(page).text
    assert CODE not in sign_in(own).get("/bank/accounts/").text
    for user in (make_user("other", staff=[bill().party]), *clerks("west", area="kansai")):
        assert sign_in(user).get(page).status_code == 404
        assert Program(user).get("bank-accounts/")["results"] == []
