from datetime import date

from billing.models import BankAccount, Batch, Payout
from portal.workflows.bank import accounts, batches, transfers
from settlement.models import Party
from tests.billing.scene import NOW
from tests.portal.bank import scene
from tests.portal.bank.files import T, notice
from tests.portal.bank.scene import CODE, acting, clerks, latest, send
from tests.walk.writes.billing import by_sato
from tests.walk.writing import Call, Form, version_at, walks

WHY, FRIDAY = {"reason": "A reason"}, date(2021, 7, 2)


def _begin(time_machine):
    time_machine.move_to(NOW, tick=False)
    scene.billed()
    first, second, sato = clerks("first", "second", "sato")
    return first, second, acting(sato)


def _call(user, record, verb, body, stale):
    def read(program):
        return {"if_version": program.get(record)["version"]}

    return Call(user=user, path=f"{record}{verb}/", body=body, read=read, **stale)


@walks(
    "bank:transfer-act", *(f"POST api:bank-transfer-{v}" for v in ("assign", "set-aside", "undo", "confirm"))
)
def working_on_transfers(time_machine):
    user, _, sato = _begin(time_machine)
    send(notice(T(9)))
    party, page, record = (
        scene.bill().party,
        f"/bank/transfers/{latest().pk}/",
        f"bank-transfers/{latest().pk}/",
    )
    aside = by_sato(lambda: transfers.set_aside(latest(), **WHY, **sato), "now: Set aside")
    undone = by_sato(lambda: transfers.undo(latest(), **WHY, **sato), "now: To be assigned")
    for button, fill in (("Assign", {"account": f"tokyo {party}"}), ("Set it aside", WHY)):
        yield Form(user=user, page=page, button=button, fill=fill, **aside)
        yield Form(user=user, page=page, button="Undo", fill=WHY, **undone)
    for verb, body in (("assign", {"area": "tokyo", "party": party}), ("set-aside", WHY)):
        yield _call(user, record, verb, body, aside)
        yield _call(user, record, "undo", WHY, undone)
    send(notice(T(5, CODE)))
    send(notice(T(5, CODE, cancels=True)), **acting(*clerks("west", area="kansai")))
    yield _call(user, f"bank-transfers/{latest().pk}/", "confirm", {}, aside)


@walks(
    "bank:account-change",
    "bank:account-decide",
    "POST api:bank-account-approve",
    "POST api:bank-account-reject",
)
def changing_a_bank_account(time_machine):
    first, second, sato = _begin(time_machine)
    party = scene.purchase().party
    page = f"/bank/accounts/parties/{party}/"

    def enter(number, by):
        accounts.enter(Party.in_force().get(party=party), {"account_number": number}, **by)
        return f"bank-accounts/{BankAccount.objects.latest('pk').pk}/"

    theirs = by_sato(lambda: enter("8888888", sato), "8888888")
    yield Form(user=first, page=f"{page}change/", button="Save", fill={"account_number": "2"}, **theirs)
    rejected = by_sato(lambda: accounts.reject(BankAccount.objects.latest("pk"), **WHY, **sato), "Rejected")
    yield Form(user=second, page=page, button="Approve", **rejected)
    enter("3", acting(first))
    yield Form(user=second, page=page, button="Reject", fill=WHY, **rejected)
    yield _call(second, enter("4", acting(first)), "approve", {}, rejected)
    yield _call(second, enter("5", acting(first)), "reject", WHY, rejected)


@walks(
    *("bank:new-batch", "bank:batch-act", "bank:payout-return", "POST api:bank-batches"),
    *("POST api:bank-batch-approve", "POST api:bank-batch-undo", "POST api:bank-payout-return"),
)
def paying_by_batch(time_machine, settings):
    first, second, sato = _begin(time_machine)
    settings.PAYOUT_ACCOUNT, day = scene.PAYOUT_ACCOUNT, {"pay_date": str(FRIDAY)}
    batch, payout = (lambda: Batch.objects.latest("pk")), (lambda: Payout.objects.latest("pk"))
    prepared = by_sato(lambda: batches.prepare("tokyo", pay_date=FRIDAY, **sato), "Ready to be paid")
    undone = by_sato(lambda: batches.undo(batch(), **WHY, **sato), "now: Undone")
    returned = by_sato(lambda: batches.take_back(payout(), **WHY, **sato), "Taken back")
    yield Form(user=first, page="/bank/batches/new/tokyo/", button="Prepare", fill=day, **prepared)
    page = f"/bank/batches/{batch().pk}/"
    yield Form(user=second, page=page, button="Approve", **undone)
    yield Form(user=first, page=page, button="Record the return", fill=WHY, **returned)
    yield Form(user=first, page=page, button="Undo", fill=WHY, **undone)
    yield Call(
        user=first,
        path="bank-batches/",
        body=day | {"area": "tokyo"},
        read=version_at("areas/tokyo/bank-payables/"),
        **prepared,
    )
    record = f"bank-batches/{batch().pk}/"
    yield _call(second, record, "approve", {}, undone)
    yield Call(
        user=first,
        path=f"bank-payouts/{payout().pk}/return/",
        body=WHY,
        read=lambda program: {"if_version": program.rows(f"{record}payouts/")[0]["version"]},
        **returned,
    )
    yield _call(first, record, "undo", WHY, undone)
