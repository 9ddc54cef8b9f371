"""Two months, billed on 1 July 2021 and due on 2 August. 0003 owes on two bills, and 0002 is owed."""

from datetime import date, datetime

from billing.models import Document
from portal.models import Notice
from portal.workflows.ledger import money
from settlement.vocabulary import JAPAN
from tests.billing.scene import parameter
from tests.support.world import import_text

BILL = 21_140
PAGE, PATH = "/ledger/accounts/tokyo/0003/", "accounts/tokyo/0003/"


def at(month, day):
    return datetime(2021, month, day, 9, tzinfo=JAPAN)


def bills():
    return list(Document.objects.filter(party="0003").order_by("serial"))


def switch_on(**values):
    import_text(*(parameter(name, value, "2021-01-01") for name, value in values.items()))


def receive(yen, actor, now, day=None, **more):
    paid = {"way": "received", "yen": yen, "paid_date": day or date(now.year, now.month, now.day)}
    return money.record_money("tokyo", "0003", **paid, **more, actor=actor, now=now).entry


def open_notices(prefix):
    return list(Notice.objects.filter(key__startswith=prefix, closed_at=None).order_by("key"))
