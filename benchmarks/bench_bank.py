"""How matching a bank file grows with its transfers, among 2,000 parties with ten bills each."""

import sys
from datetime import UTC, date, datetime
from statistics import median
from typing import TYPE_CHECKING

from benchmarks.harness import heading, report, scratch_portal, timed

if TYPE_CHECKING:
    from billing.models import Document

PARTIES, BILLS, FEW, TRIES = 2000, 10, 1000, 3
AREA, DAY, NOW = "tokyo", date(2026, 7, 1), datetime(2026, 7, 1, tzinfo=UTC)


def store_bills() -> "list[Document]":
    """Returns the bills, one for each party in turn. They are written directly, without a settlement."""
    from billing.models import Billing, BillingState, Document
    from billing.operations.accounts.posting import enter_documents
    from portal.demo.bank import kana_name
    from portal.demo.loading import import_tables
    from portal.demo.market import Table

    codes = [str(10_000 + number) for number in range(PARTIES)]
    columns = ("party", "name", "registration_number", "address", "payer_code")
    import_tables([("parties", Table(columns, [(c, kana_name(c), "", "", c) for c in codes]))], now=NOW)
    bills: list[Document] = []
    for count in range(BILLS):
        month = {"area": AREA, "month": date(2025, count + 1, 1)}
        billing = Billing.objects.create(
            **month, sequence=1, state=BillingState.DROPPED, as_of=1, requested_at=NOW
        )
        same = month | {
            "billing": billing,
            "side": "shortage",
            "issue_date": DAY,
            "due_date": DAY,
            "content": {},
        }
        for serial, code in enumerate(codes, len(bills) + 1):
            yen = 100_000 + serial % 50  # Many transfers have the same amount.
            amounts = {"kwh": 1, "yen": yen, "tax": 0, "owed_yen": yen}
            bills.append(Document(serial=serial, contract=code, party=code, **same, **amounts))
    enter_documents(AREA, Document.objects.bulk_create(bills, batch_size=500), NOW)
    return bills


def bank_file(bills: "list[Document]") -> bytes:
    """Of ten transfers, five have a payer code, three a number and one a name. 2% are cancelled."""
    from portal.demo.bank import Sent, kana_name, notice_file

    transfers = []
    for count, bill in enumerate(bills):
        way = count % 10
        name = "ﾅﾅｼ" if way == 9 else kana_name(bill.party)
        transfers.append(Sent(bill.owed_yen, name, bill.party * (way < 5), bill.number * (5 <= way < 8)))
    return notice_file(DAY, [*transfers, *(one._replace(is_cancellation=True) for one in transfers[::50])])


def seconds_for(bills: "list[Document]") -> tuple[float, float]:
    """Returns the time of the first import and of the same file again, and leaves nothing stored."""
    from django.db import transaction

    from billing.models import Transfer, TransferState
    from portal.catalogue import CATALOGUE
    from settlement.actors import OPERATOR
    from settlement.file_store import store
    from settlement.operations.importing import Import

    files = [store("bank.txt", [bank_file(bills)])]
    with transaction.atomic():
        first, again = (
            timed(lambda: Import(actor=OPERATOR, now=NOW, catalogue=CATALOGUE).add_files(files).commit())[0]
            for _ in range(2)
        )
        if Transfer.objects.filter(state=TransferState.BOOKED).count() != len(bills) * 78 // 100:
            sys.exit("Not the expected transfers were booked.")
        transaction.set_rollback(True)
    return first, again


if __name__ == "__main__":
    with scratch_portal():
        stored = store_bills()
        tries = [[seconds_for(stored[:count]) for count in (FEW, 10 * FEW)] for _ in range(TRIES)]
        heading(f"Medians of {TRIES} imports in turn")
        for step, title in enumerate(("Importing and matching", "The same file again")):
            few, many = (median(one[size][step] for one in tries) for size in range(2))
            what = f"{title}: {FEW:,} in {few:.2f} s, {10 * FEW:,} in {many:.2f} s"
            report(what, many / few, "x", at_most=12)
