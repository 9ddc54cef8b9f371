"""One party's account, with documents of any size and date. They have no content, and no run behind them."""

from datetime import date, datetime, time, timedelta

from billing.models import Billing, Document, Entry
from billing.operations.accounts import money
from billing.operations.accounts.posting import enter_documents
from billing.queries.accounts import journal
from billing.queries.accounts.balances import balances_on
from billing.queries.accounts.state import account_on
from billing.queries.documents import with_balance
from settlement.actors import OPERATOR
from settlement.vocabulary import JAPAN
from tests.billing import scene
from tests.support.world import import_text

PARTY, START = "0003", date(2021, 3, 5)


def day(count):
    return START + timedelta(days=count)


def at(count):
    return datetime.combine(day(count), time(9), JAPAN)


def switch(name, value, since=0):
    import_text(scene.parameter(name, value, day(since)))


def store(yen, on=0, due=None, *, side="shortage", month=date(2021, 1, 1), **columns):
    """`yen` is without its tax of 10 %, and negative in a refund."""
    billing = Billing.objects.create(
        area="tokyo", month=month, sequence=1, state="dropped", as_of=1, requested_at=at(on), issued_at=at(on)
    )
    tax = int(yen / 10)
    return Document.objects.create(
        billing=billing,
        area="tokyo",
        serial=Document.objects.count() + 1,
        month=month,
        side=side,
        issue_date=day(on),
        due_date=day(on + 31 if due is None else due),
        kwh=1,
        yen=yen,
        tax=tax,
        owed_yen=(yen + tax) * (1 if side == "shortage" else -1),
        **{"contract": "007", "party": PARTY, "content": {}} | columns,
    )


def bill(yen, on=0, due=None, **columns):
    document = store(yen, on, due, **columns)
    enter_documents("tokyo", [document], at(on))
    return document


def purchase(yen, on=0, due=None, **columns):
    return bill(yen, on, due, side="surplus", **columns)


def receive(yen, on, document=None, now=None, **options):
    when = {"day": day(on), "now": at(on if now is None else now)}
    return money.receive("tokyo", PARTY, yen=yen, document=document, actor=OPERATOR, **when, **options)


def pay_out(yen, on, document=None, **options):
    when = {"day": day(on), "now": at(on)}
    return money.pay_out("tokyo", PARTY, yen=yen, document=document, actor=OPERATOR, **when, **options)


def reverse(entry, on):
    return money.reverse(entry, actor=OPERATOR, now=at(on))


def charge(on):
    return money.charge_interest("tokyo", PARTY, actor=OPERATOR, now=at(on))


def state(on):
    return account_on("tokyo", PARTY, day(on))


def figures(on):
    """Returns the balance, what is overdue, and the interest that is not billed."""
    (row,) = balances_on("tokyo", day(on), [PARTY])
    return row.figures.balance_yen, row.overdue_yen, row.interest_yen


def outstanding():
    return [one.outstanding_yen for one in with_balance(Document.objects.order_by("serial"))]


def vouchers(**filters):
    rows = journal.voucher_rows(journal.booked(Entry.objects.filter(**filters)))
    return list(journal.vouchers(rows, journal.names_of(["tokyo"])))
