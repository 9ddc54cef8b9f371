"""March 2021 is billed: the retailer owes one bill, and a generator is owed one statement."""

from django.db.models import Sum

from billing.models import Document, Entry, Transfer
from portal.access import viewer_of
from tests.billing import scene
from tests.billing.scene import NOW
from tests.support.snapshots import built_once
from tests.support.world import import_text, make_user

CODE = "7001"
HEADING = "party,name,registration_number,address,payer_code"
ACCOUNT = "bank_code,branch_code,account_type,account_number,account_name"
PAYOUT_ACCOUNT = {
    "client_code": "1234567890",
    "bank_code": "0001",
    "bank_name": "カクウ",
    "branch_code": "002",
    "account_type": "当座",
    "account_number": "7654321",
    "account_name": "カクウソウハイデン（カ",
}


def bill():
    return Document.objects.filter(owed_yen__gt=0).earliest("pk")


def purchase():
    return Document.objects.filter(owed_yen__lt=0).earliest("pk")


def account_file(number, party=None, name="ﾕｷｽｲﾘﾖｸ(ｶ"):
    row = f"{party or purchase().party},Yuki Hydro,T9000000040013,雪町1-1,5,12,普通,{number},{name}"
    return f"party,name,registration_number,address,{ACCOUNT}\n{row}\n"


def code_file(code=CODE, party=None):
    return f"{HEADING}\n{party or bill().party},カ）セブンデンキ,,,{code}\n"


@built_once
def billed():
    scene.load()
    scene.bill()
    import_text(code_file(), account_file(1111111), now=NOW)


def send(*files, **options):
    return import_text(*files, **{"now": NOW} | options)


def received(party=None, area="tokyo"):
    """What the party's account has taken in, less what was reversed."""
    entries = Entry.objects.filter(party=party or bill().party, area=area).exclude(kind="document")
    return -entries.aggregate(yen=Sum("yen", default=0))["yen"]


def states():
    return list(Transfer.objects.order_by("pk").values_list("state", flat=True))


def latest():
    return Transfer.objects.latest("pk")


def clerks(*names, area="tokyo"):
    return [make_user(name, clerk=[area]) for name in names]


def acting(user):
    return {"actor": viewer_of(user).as_clerk, "now": NOW}
