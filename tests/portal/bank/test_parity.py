import pytest

from billing.models import BankAccount, Batch, Payout
from portal.models import Job
from tests.portal.bank.files import T, notice
from tests.portal.bank.scene import CODE, account_file, acting, bill, clerks, latest, purchase, received, send
from tests.portal.billing.both_ways import Both, audited, told
from tests.support.api import upload
from tests.support.world import run_jobs

pytestmark = pytest.mark.usefixtures("billed")
WHY = {"reason": "A reason"}


@pytest.fixture
def clerk(same_writes, sign_in):
    return Both(same_writes, sign_in, "first", clerk=["tokyo"])


@pytest.mark.parity(*(f"post_bank_transfer_{verb}" for verb in ("assign", "set_aside", "undo", "confirm")))
def test_the_work_list(clerk):
    def act(verb, form, body, status=200):
        page, path = f"/bank/transfers/{latest().pk}/act/", f"bank-transfers/{latest().pk}/{verb}/"
        return clerk.post(page, form | {"action": verb}, path, status, body)

    send(notice(T(9)))
    assert audited(act("set-aside", WHY, WHY))[0][0] == "first"
    act("set-aside", WHY, WHY, 409)
    assert told(act("undo", WHY, WHY)) == ["tokyo"]
    act("assign", {"account": f"tokyo {bill().party}"}, {"area": "tokyo", "party": bill().party})
    assert [row["yen"] for row in clerk.program.rows("bank-transfers/", state="booked", search="ナナシ")] == [
        9
    ]
    send(notice(T(9, cancels=True)), **acting(*clerks("west", area="kansai")))
    act("confirm", {}, {})
    assert received() == 0


@pytest.mark.parity("post_bank_account_approve", "post_bank_account_reject")
def test_deciding_on_a_bank_account(clerk):
    sato = acting(*clerks("sato"))
    for number, verb, body in ((2, "approve", {}), (3, "reject", WHY)):
        send(account_file(number), **sato)
        pk = BankAccount.objects.latest("pk").pk
        page, path = f"/bank/accounts/{pk}/decide/", f"bank-accounts/{pk}/{verb}/"
        assert purchase().party in told(clerk.post(page, body | {"action": verb}, path, 200, body))


@pytest.mark.parity(
    "post_bank_batches", "post_bank_batch_approve", "post_bank_batch_undo", "post_bank_payout_return"
)
def test_a_batch(clerk, same_writes, sign_in):
    second, party, day = Both(same_writes, sign_in, "second", clerk=["tokyo"]), purchase().party, "2021-07-02"
    form, body = {"pay_date": day, "party": party}, {"pay_date": day, "area": "tokyo"}
    assert told(clerk.post("/bank/batches/new/tokyo/", form, "bank-batches/", 201, body)) == ["tokyo"]
    pk, payout = Batch.objects.get().pk, Payout.objects.get().pk
    page, path = f"/bank/batches/{pk}/act/", f"bank-batches/{pk}/"
    clerk.post(page, {"action": "approve"}, f"{path}approve/", 422)
    assert told(second.post(page, {"action": "approve"}, f"{path}approve/", 200)) == [party]
    assert clerk.program.get(f"{path}file/").startswith(b"12101234567890")
    clerk.post(f"/bank/payouts/{payout}/return/", WHY, f"bank-payouts/{payout}/return/", 200, WHY)
    clerk.post(page, WHY | {"action": "undo"}, f"{path}undo/", 200, WHY)
    clerk.program.get(f"{path}file/", 404)


def test_a_bank_file_goes_through_the_upload_page_and_the_api(clerk):
    wrong = notice(T(9, CODE)).replace(b"8000001", b"8000002")
    preview = clerk.client.post("/files/upload/", {"files": upload(wrong, "bank.txt")})["Location"]
    run_jobs()
    assert "振込合計件数" in clerk.client.get(preview).text
    assert clerk.client.get(f"{preview}errors/").status_code == 200
    clerk.program.upload("imports/", 202, notice(T(9, CODE)))
    run_jobs()
    assert (Job.objects.get(kind="import").state, received()) == ("done", 9)
