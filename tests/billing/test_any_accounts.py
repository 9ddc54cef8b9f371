"""Whatever is billed, paid and cancelled, an account agrees with its journal and with a plain model."""

from collections import Counter
from datetime import timedelta
from fractions import Fraction

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.models import Document, Entry
from billing.operations import issuing
from billing.operations.accounts import money
from billing.queries.accounts import journal
from billing.queries.accounts.balances import balances_on, standings
from billing.queries.accounts.verifying import verify_accounts
from billing.queries.documents import with_balance
from settlement.actors import OPERATOR
from settlement.problems import Refused
from settlement.vocabulary import japan_date
from tests.billing import scene
from tests.billing.accounting import PARTY, vouchers
from tests.billing.plain_account import Event, PlainAccount
from tests.billing.scene import APRIL, MARCH, NOW
from tests.support.world import import_text

PRICES = ("100.01", "42.37", "180", "7.77", "133.33")
picks, sums, days_back = st.integers(0, 11), st.integers(1, 250_000), st.sampled_from([0, 0, 3, 50])


class Accounts(RuleBasedStateMachine):
    """The party is short in two months. Each new price re-bills one of them, up or down."""

    def __init__(self, runs):
        super().__init__()
        self.rolled_back = transaction.atomic()
        self.rolled_back.__enter__()
        self.runs = {month: list(own) for month, own in runs.items()}
        self.now, self.plain, self.documents, self.cancellable = NOW, PlainAccount(), [], []

    def teardown(self):
        try:
            assert list(verify_accounts()) == []
            for count in range(0, (self.now - NOW).days + 60, 17):
                self.agree(NOW.date() + timedelta(days=count))
        finally:
            transaction.set_rollback(True)
            self.rolled_back.__exit__(None, None, None)

    @property
    def today(self):
        return japan_date(self.now)

    @property
    def by(self):
        return {"actor": OPERATOR, "now": self.now}

    def note(self, event, entry=None):
        self.plain.events.append(event)
        if entry:
            self.cancellable.append((event, entry))

    @initialize(interest_after=st.sampled_from([0, 45]), sets_off=st.booleans())
    def begin(self, interest_after, sets_off):
        self.plain.interest_from = self.today + timedelta(days=interest_after)
        import_text(scene.parameter("late_interest_percent", 10, self.plain.interest_from))
        if sets_off:
            self.switch_set_off_on()
        self.bill(MARCH, 0)

    @precondition(lambda self: self.plain.set_off_from > self.today)
    @rule()
    def switch_set_off_on(self):
        import_text(scene.parameter("set_off", 1, self.today))
        money.set_off_open("tokyo", now=self.now)
        self.plain.set_off_from = self.today

    @rule(month=st.sampled_from([MARCH, APRIL]), days=st.sampled_from([0, 9, 40]))
    def bill(self, month, days):
        self.now += timedelta(days=days)
        if self.runs[month]:
            billing = issuing.bill_run(self.runs[month].pop(0), operator=scene.GRID, **self.by)
            one = billing.documents.get(party=PARTY)
            self.documents.append(one)
            untaxed = Fraction(one.yen, one.yen + one.tax)
            self.note(Event("bill", self.today, one.owed_yen, one.number, due=one.due_date, untaxed=untaxed))

    @rule(yen=sums, pick=st.none() | picks, back=days_back)
    def pay(self, yen, pick, back):
        """A payment on a refund goes out. It may be too much, and may be dated before its document."""
        day, document = self.today - timedelta(days=back), None
        if pick is not None:
            document = self.documents[pick % len(self.documents)]
        paid = {"yen": yen, "day": day, "document": document, **self.by}
        if document and document.owed_yen < 0:
            entry, yen = money.pay_out("tokyo", PARTY, may_exceed=True, **paid), -yen
        else:
            entry = money.receive("tokyo", PARTY, **paid)
        self.note(Event("money", day, yen, document.number if document else ""), entry)

    @precondition(lambda self: self.plain.on(self.today).credit > 0)
    @rule(yen=sums)
    def pay_back_credit(self, yen):
        yen = min(yen, self.plain.on(self.today).credit)
        entry = money.pay_out("tokyo", PARTY, yen=yen, day=self.today, is_refund=True, **self.by)
        self.note(Event("money", self.today, -yen, is_refund=True), entry)

    @precondition(lambda self: self.cancellable)
    @rule(pick=picks)
    def cancel(self, pick):
        event, entry = self.cancellable.pop(pick % len(self.cancellable))
        money.reverse(entry, **self.by)
        event.cancelled = self.today

    @rule(days=st.sampled_from([0, 20, 45]))
    def bill_interest(self, days):
        self.now += timedelta(days=days)
        state = self.plain.on(self.today)
        accrued = {number: yen for number in state.bills if (yen := state.accrued(number))}
        if not accrued:
            with pytest.raises(Refused):
                money.charge_interest("tokyo", PARTY, **self.by)
            return
        entries = money.charge_interest("tokyo", PARTY, **self.by)
        assert {entry.document.number: entry.yen for entry in entries} == accrued
        for entry in entries:
            self.note(Event("interest", self.today, entry.yen, entry.document.number, due=entry.due_date))

    def agree(self, day):
        booked = Counter()
        for voucher in vouchers(day__lte=day):
            for line in voucher.lines:
                assert line.yen > 0
                booked[voucher.party] += line.yen * (line.debit_key in ("receivable", "payable"))
                booked[voucher.party] -= line.yen * (line.credit_key in ("receivable", "payable"))
        rows = {row.party: row for row in balances_on("tokyo", day)}
        assert {party: row.figures.balance_yen for party, row in rows.items()} == dict(booked)
        found = rows[PARTY].figures.balance_yen, rows[PARTY].overdue_yen, rows[PARTY].interest_yen
        assert found == self.plain.figures(day)
        return rows

    @invariant()
    def all_agree(self):
        self.plain.settle_up(self.today)
        rows = self.agree(self.today)
        kept = dict(standings(self.today).values_list("party", "balance_yen"))
        assert kept == {party: row.figures.balance_yen for party, row in rows.items()}
        sums = journal.totals(journal.booked(Entry.objects.all()), journal.names_of(["tokyo"]))
        assert sum(one.net_yen for one in sums if one.key in ("receivable", "payable")) == sum(kept.values())
        left = {key[2]: abs(yen) for key, yen in self.plain.on(self.today).debts.items() if not key[0]}
        unpaid = with_balance(Document.objects.filter(party=PARTY)).filter(outstanding_yen__gt=0)
        assert {one.number: one.outstanding_yen for one in unpaid.defer("content")} == left


@pytest.mark.slow
@pytest.mark.once
def test_every_balance_equals_the_journals_and_the_plain_models(market):
    runs = {MARCH: [], APRIL: []}
    for price in PRICES:
        scene.set_prices(price)
        for month, own in runs.items():
            own.append(scene.settle_month(month))
    options = settings(max_examples=15, stateful_step_count=20)
    run_state_machine_as_test(lambda: Accounts(runs), settings=options)
