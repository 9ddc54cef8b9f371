"""The bank: the parties' details, a day's transfers, two batches, and a change that awaits approval."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from billing.formats.zengin_records import ENCODING, LENGTH, REIWA
from billing.models import Document
from billing.queries.calendar import bank_day_from
from billing.queries.documents import with_balance
from billing.queries.payouts import owed_in
from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market.table import Table
from portal.workflows.bank import accounts, batches
from portal.workflows.bank.notices import tell_of_bank_matters
from settlement.file_store import store
from settlement.formats.layouts import NEEDED_FOR_AN_ACCOUNT, PARTIES
from settlement.models import Party
from settlement.operations.importing import Import

ORDER = 97
KANA = "ｱｲｳｴｵｶｷｸｹｺ"


class Sent(NamedTuple):
    yen: int
    name: str
    code: str = ""
    edi: str = ""
    is_cancellation: bool = False


def notice_file(day: date, transfers: Sequence[Sent]) -> bytes:
    """Returns a fictional bank's 振込入金通知."""
    on = f"{day.year - REIWA:02}{day:%m%d}"
    data = (
        f"2{number:06}{on}{on}{yen:010}{0:010}{code:0>10}{name:48}{'':30}{is_cancellation:d}{edi}"
        for number, (yen, name, code, edi, is_cancellation) in enumerate(transfers, 1)
    )
    sums = ([one.yen for one in transfers if one.is_cancellation == flag] for flag in (False, True))
    header = f"1010{on * 3}0000{'ｶｸｳ':15}000{'ﾎﾝﾃﾝ':15}20000000ｶｸｳｿｳﾊｲﾃﾞﾝ(ｶ"
    trailer = "8" + "".join(f"{len(yen):06}{sum(yen):012}" for yen in sums)
    return "".join(f"{record:{LENGTH}}\r\n" for record in (header, *data, trailer, "9")).encode(ENCODING)


def kana_name(party: str) -> str:
    return "ｶ)ｶｸｳ" + "".join(KANA[int(digit)] for digit in party)


def _load_details(demo: Demo, parties: Sequence[str]) -> None:
    known = Party.in_force().filter(party__in=parties).values_list(*PARTIES.required_names)
    rows = [(*row, row[0], "0000", "001", "ordinary", f"10{row[0]}", kana_name(row[0])) for row in known]
    table = Table((*PARTIES.required_names, "payer_code", *NEEDED_FOR_AN_ACCOUNT), rows)
    import_tables([("parties", table)], now=demo.at(demo.month(-1)))
    tell_of_bank_matters(demo.at(demo.month(-1)))


def _receive(demo: Demo) -> None:
    """Three bills are paid early: under a name alone, with a payer code, and with a number."""
    bills = Document.objects.filter(area=demo.area, month=demo.month(-2), owed_yen__gt=0, corrects=None)
    coming = with_balance(bills.filter(open_parts__due_date__gte=demo.today, concessions=None))
    smallest = coming.order_by("outstanding_yen")[:3]
    transfers = [
        Sent(33_000, "ｶｸｳﾌﾄﾞｳｻﾝ(ｶ"),
        Sent(500_000, "ｶｸｳ ﾀﾛｳ"),
        Sent(500_000, "ｶｸｳ ﾀﾛｳ", is_cancellation=True),
    ]
    for way, bill in enumerate(smallest):
        code, edi = bill.party * (way == 1), bill.number * (way == 2)
        transfers.append(Sent(bill.outstanding_yen, kana_name(bill.party), code, edi))
    file = store("振込入金通知.txt", [notice_file(demo.today, transfers)])
    Import(actor=demo.actor(), now=demo.now, catalogue=CATALOGUE).add_files([file]).commit()


def fill(demo: Demo) -> None:
    owed = list(owed_in(demo.area))
    billed = Document.objects.filter(area=demo.area).values_list("party", flat=True)
    _load_details(demo, sorted(set(billed) - set(owed[2:][-1:])))  # One has given no account yet.
    _receive(demo)
    clerk, day = demo.actor(), bank_day_from(demo.month(1).replace(day=5))
    for party in owed[:2]:
        batch = batches.prepare(demo.area, pay_date=day, parties=[party], actor=clerk, now=demo.now)
        if party == owed[0]:
            batches.approve(batch, actor=demo.actor("approver"), now=demo.now)
    moving = Party.in_force().get(party=demo.market.first_retailer)
    accounts.enter(moving, {"branch_code": "002", "account_number": "2345678"}, actor=clerk, now=demo.now)
