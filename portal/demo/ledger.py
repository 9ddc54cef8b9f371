"""Accounts in every state: settled, overdue with interest, in credit, set off, and in instalments."""

from datetime import timedelta

from billing.models import OpenPart
from billing.queries.accounts.balances import standings
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.workflows.billing import payments
from portal.workflows.ledger import concessions, money, reminders
from settlement.formats.layouts import PARAMETERS

ORDER = 51
OVERPAID_YEN = 50_000


def fill(demo: Demo) -> None:
    _switch_on(demo)
    _charge_the_late(demo)
    reminders.set_off(demo.area, demo.now)
    _pay_early(demo)
    _grant_instalments(demo)
    reminders.update_reminders(demo.area, demo.now)
    payments.tell_of_overdue(demo.now)


def _switch_on(demo: Demo) -> None:
    terms = (
        ("late_interest_percent", 10, demo.month(-6)),
        ("instalment_parts", 5, demo.month(-6)),
        ("set_off", 1, demo.today),
    )
    rows = [(name, demo.area, str(value), str(since), "架空の約款") for name, value, since in terms]
    table = Table(("parameter", "area", "value", "valid_from", "source"), list(rows))
    import_tables([(PARAMETERS.name, table)], now=demo.at(demo.today, 0), actor=demo.actor())


def _charge_the_late(demo: Demo) -> None:
    """Bills the first weeks' interest on the half-paid bill, and asks to write that much off."""
    late = OpenPart.objects.filter(area=demo.area, yen__gt=0).order_by("due_date").first()
    assert late
    at = demo.at(min(late.due_date + timedelta(days=14), demo.today))
    charge, *_ = money.bill_interest(demo.area, late.party, actor=demo.actor(), now=at)
    reason = "振込手続の遅れについて事前に連絡があったため、延滞利息相当額を免除したい。"
    concessions.request_write_off(
        late.document, yen=charge.amount, reason=reason, actor=demo.actor(), now=demo.at(demo.today)
    )


def _pay_early(demo: Demo) -> None:
    """The two that owe least pay: one exactly, and one too much."""
    owing = standings(demo.today).filter(area=demo.area, receivable_yen__gt=0, overdue_receivable_yen=0)
    others = owing.exclude(party=demo.market.first_retailer).order_by("receivable_yen")
    for account, extra in zip(others, (0, OVERPAID_YEN), strict=False):
        money.record_money(
            demo.area,
            account.party,
            way=money.Way.RECEIVED,
            yen=account.receivable_yen + extra,
            paid_date=demo.today,
            reference="振込",
            actor=demo.actor(),
            now=demo.now,
        )


def _grant_instalments(demo: Demo) -> None:
    bills = OpenPart.objects.filter(area=demo.area, due_date__gte=demo.today, is_interest=False, yen__gt=0)
    if largest := bills.order_by("yen").last():
        reason = "資金繰りの悪化により、分割払いの申出がありました。"
        plan = concessions.request_instalments(
            largest.document, parts=3, reason=reason, actor=demo.actor(), now=demo.now
        )
        concessions.approve(plan, actor=demo.actor("approver"), now=demo.now)
