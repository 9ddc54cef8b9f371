"""Paying what the operator owes, once."""

from datetime import date

import pytest

from billing.models import Batch, Payout
from billing.operations.accounts import money
from portal.workflows.bank import batches as work
from settlement.problems import Refused
from tests.billing import scene as billing
from tests.portal.bank.files import DAY
from tests.portal.bank.scene import ACCOUNT, account_file, acting, clerks, purchase, received, send

pytestmark = pytest.mark.usefixtures("billed")
FRIDAY = date(2021, 7, 2)


def prepare(user, **options):
    return work.prepare("tokyo", **{"pay_date": FRIDAY} | options, **acting(user))


def paid():
    return -received(purchase().party)


def pay_by_hand(user):
    money.pay_out("tokyo", purchase().party, yen=1, day=DAY, **acting(user))


def test_a_batch_pays_once_and_its_file_stays_the_same(sign_in):
    sato, ito = clerks("sato", "ito")
    batch, owed = prepare(sato), -purchase().owed_yen
    url, client = f"/bank/batches/{batch.pk}/file/", sign_in(sato)
    assert (client.get(url).status_code, paid()) == (404, 0)
    with pytest.raises(Refused, match="nothing to pay"):
        prepare(ito)
    with pytest.raises(Refused, match="second clerk"):
        work.approve(batch, **acting(sato))
    work.approve(batch, **acting(ito))
    entry, content = Payout.objects.get().entry, client.get(url).content
    for again in (
        lambda: work.approve(batch, **acting(ito)),
        lambda: prepare(ito),
        lambda: pay_by_hand(ito),
        lambda: money.reverse(entry, **acting(ito)),
    ):
        with pytest.raises(Refused):
            again()
    header, data, *_ = content.decode("cp932").splitlines()
    assert (header[14:25], header[54:62]) == ("ｶｸｳｿｳﾊｲﾃﾞﾝ(", "07020001")
    assert (data[42:50], int(data[80:90]), data[91:111].strip()) == ("11111111", owed, purchase().number)
    assert (paid(), entry.day) == (owed, FRIDAY)
    send(account_file(2222222))
    assert client.get(url).content == content


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (pay_by_hand, "is owed .* yen now"),
        (lambda user: send(account_file(2)), "bank account .* has changed"),
    ],
)
def test_a_batch_that_no_longer_holds_cannot_be_approved(change, says):
    sato, ito = clerks("sato", "ito")
    batch = prepare(sato)
    change(sato)
    with pytest.raises(Refused, match=says):
        work.approve(batch, **acting(ito))
    work.undo(batch, reason="Changed", **acting(sato))
    work.approve(prepare(sato), **acting(ito))
    assert paid() == -purchase().owed_yen


def test_what_comes_back_or_is_undone_is_owed_again():
    sato, ito = clerks("sato", "ito")
    work.approve(first := prepare(sato), **acting(ito))
    work.take_back(Payout.objects.get(), reason="No such account", **acting(sato))
    with pytest.raises(Refused, match="and once"):
        work.take_back(Payout.objects.get(), reason="Again", **acting(sato))
    work.approve(second := prepare(sato), **acting(ito))
    work.undo(first, reason="Never sent", **acting(sato))
    assert paid() == -purchase().owed_yen
    work.undo(second, reason="Never sent", **acting(sato))
    assert paid() == 0


def test_a_party_without_an_approved_account_is_listed_and_left_out():
    (sato,) = clerks("sato")
    heir = f"party,name,registration_number,address,{ACCOUNT}\n9,Heir,,,1,1,当座,9,ｱﾄﾂｷﾞ\n"
    send(heir, billing.holder("GY", "9", billing.APRIL, "generation"), **acting(sato))
    billing.bill(billing.APRIL)
    batch = prepare(sato)
    assert (list(batch.left_out), batch.yen) == (["9"], -purchase().owed_yen)


def test_what_a_batch_needs(settings):
    (sato, ito), (west,) = clerks("sato", "ito"), clerks("west", area="kansai")
    for user, options, says in (
        (sato, {"pay_date": date(2021, 7, 3)}, "banks are open"),
        (sato, {"pay_date": date(2021, 6, 30)}, "banks are open"),
        (sato, {"due_by": DAY}, "nothing to pay"),
        (sato, {"parties": ["0000"]}, "nothing to pay"),
        (west, {}, "not one of your areas"),
    ):
        with pytest.raises(Refused, match=says):
            prepare(user, **options)
    settings.PAYOUT_ACCOUNT = settings.PAYOUT_ACCOUNT | {"client_code": "", "bank_code": "x"}
    with pytest.raises(Refused, match="PORTAL_PAYOUT_CLIENT_CODE, PORTAL_PAYOUT_BANK_CODE"):
        work.approve(prepare(sato), **acting(ito))
    assert (Batch.objects.get().state, paid()) == ("waiting", 0)
