"""The list of balances with 2,000 parties and five years of documents, beside an empty page."""

import statistics
from collections import defaultdict
from datetime import date, datetime, time, timedelta

import time_machine

from benchmarks.harness import heading, report, scratch_portal, timed
from settlement.vocabulary import JAPAN

PARTIES, MONTHS, ROUNDS = 2000, 60, 60
AREA, FIRST = "tokyo", date(2021, 4, 1)
NOW = datetime(2026, 5, 20, 10, tzinfo=JAPAN)
EMPTY = "An empty page"
LISTS = {
    "The list of balances": "",
    "The overdue, by what is overdue": "?state=overdue&sort=-overdue_receivable_yen",
    "A search by name": "?search=電力1",
    "Its last page": "?page=40",
}


def _store_month(month: date, parties: list[str], first_serial: int, *, unpaid_every: int) -> None:
    """Each party gets a bill and a purchase statement. All but some bills are paid on their due date."""
    from billing.models import Billing, Document, Entry
    from billing.queries.calendar import add_months

    day = add_months(month, 2).replace(day=7)
    due, at = day + timedelta(days=30), datetime.combine(day, time(9), JAPAN)
    billing = Billing.objects.create(
        area=AREA, month=month, sequence=1, state="dropped", as_of=0, requested_at=at
    )
    sums = [
        (party, side, yen + n)
        for n, party in enumerate(parties)
        for side, yen in (("shortage", 900_000), ("surplus", -600_000))
    ]
    shared = {"billing": billing, "area": AREA, "month": month, "issue_date": day, "due_date": due}
    documents = Document.objects.bulk_create(
        Document(
            **shared,
            serial=serial,
            contract=party,
            party=party,
            side=side,
            kwh=1,
            yen=abs(yen),
            tax=0,
            owed_yen=yen,
            content={},
        )
        for serial, (party, side, yen) in enumerate(sums, first_serial)
    )
    entries = []
    for document in documents:
        yen = document.owed_yen
        own = {
            "area": AREA,
            "party": document.party,
            "document_id": document.pk,
            "amount": abs(yen),
            "recorded_at": at,
        }
        entries.append(Entry(**own, kind="document", day=day, yen=yen, due_date=due))
        if due < NOW.date() and (yen < 0 or int(document.party) % unpaid_every):
            entries.append(Entry(**own, kind="receipt" if yen > 0 else "payout", day=due, yen=-yen))
    Entry.objects.bulk_create(entries)


def store() -> None:
    """The rows are made in bulk, and the portal itself works out the accounts from them."""
    from django.db import transaction

    from benchmarks.large_area import store_tables
    from billing.operations.accounts.posting import refresh
    from billing.queries.calendar import add_months
    from portal.demo.market import Table
    from settlement.formats.layouts import PARTIES as LAYOUT

    parties = [str(10_000 + n) for n in range(PARTIES)]
    store_tables(
        [
            (
                "parties",
                Table(LAYOUT.required_names, [(code, f"架空電力{code[1:]}", "", "") for code in parties]),
            )
        ]
    )
    with transaction.atomic():
        for n in range(MONTHS):
            unpaid_every = 10 if n >= MONTHS - 6 else 500
            _store_month(add_months(FIRST, n), parties, 1 + 2 * PARTIES * n, unpaid_every=unpaid_every)
        for start in range(0, PARTIES, 200):
            refresh(AREA, parties[start : start + 200], NOW)


def measure() -> None:
    from benchmarks.bench_pages import add_empty_page, signed_in
    from billing.models import Document, Entry
    from portal.demo.frame import Demo
    from portal.models import RoleKind

    heading(f"Medians of {ROUNDS} requests in turn")
    report("Making the accounts", timed(store)[0], "s")
    print(f"  {PARTIES:,} parties, {Document.objects.count():,} documents, {Entry.objects.count():,} entries")
    Demo(NOW).add_user("clerk", (RoleKind.CLERK, AREA), about="")
    add_empty_page()
    client, seconds = signed_in("clerk"), defaultdict(list)
    urls = {EMPTY: "/empty/"} | {name: f"/ledger/accounts/{query}" for name, query in LISTS.items()}
    urls["One account"] = f"/ledger/accounts/{AREA}/10010/"
    for _ in range(ROUNDS):  # The pages take turns, so that a busy moment falls on all of them alike.
        for name, url in urls.items():
            taken, response = timed(lambda: client.get(url))  # noqa: B023
            if response.status_code != 200 or (name != EMPTY and "架空電力" not in response.text):
                raise SystemExit(f"{url} answered {response.status_code}, without a party.")
            seconds[name].append(taken)
    empty = statistics.median(seconds.pop(EMPTY))
    report(f"{EMPTY}, median", 1000 * empty, "ms")
    for name, times in seconds.items():
        ratio = statistics.median(times) / empty
        report(f"{name}, as a multiple of that", ratio, "x", at_most=5 if name in LISTS else None)


def main() -> None:
    with time_machine.travel(NOW.timestamp(), tick=False), scratch_portal():
        measure()


if __name__ == "__main__":
    main()
