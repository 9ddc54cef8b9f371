"""Issuing members' shares as invoices. A first invoice is a difference from nothing."""

from collections.abc import Collection
from datetime import date, datetime, timedelta

from django.db.models import Max
from django.utils.translation import gettext_noop

from billing.formats.content import Content, Reference
from billing.models import MemberInvoice
from billing.models.member_invoices import invoice_number
from billing.queries.member_invoices import PAYMENT_DAYS, Due, MemberMonth
from settlement.actors import Actor
from settlement.formats import cells
from settlement.formats.seals import seal
from settlement.problems import Conflicting, Refused
from settlement.vocabulary import japan_date, month_end


def _checked(text: str) -> str:
    try:
        return text and cells.text(text)
    except cells.BadCell as bad:
        raise Refused.because(bad.message, **bad.params) from bad


def _period(month: MemberMonth, due: Due) -> tuple[date, date]:
    """Returns the member's days, with any that an earlier document had."""
    spans = [span[1:] for span in month.sharing(due.member)]
    spans += [(invoice.printed.first_date, invoice.printed.last_date) for invoice in due.earlier]
    days = [day for span in spans for day in span] or [month.month, month_end(month.month)]
    return min(days), max(days)


def issue_member_invoices(
    month: MemberMonth,
    *,
    members: Collection[str] | None,
    due_date: date | None,
    bank_account: str,
    actor: Actor,
    now: datetime,
) -> list[MemberInvoice]:
    """Issues what is due to these members, or to all. `month` must have been read under the holder's lock."""
    if month.holder not in actor.parties:
        raise Refused.because(gettext_noop("Only the staff of the contract's holder may do this."))
    if month.problems:
        raise Refused(month.problems)
    today = japan_date(now)
    if due_date and due_date < today:
        raise Refused.because(gettext_noop("The due date has passed already."))
    chosen = [due for due in month.due if members is None or due.member in members]
    if month.due and not chosen:
        raise Conflicting.because(gettext_noop("Choose at least one member that has something due."))
    if not chosen:
        raise Conflicting.because(gettext_noop("There is nothing to issue: the invoices match the shares."))
    issuer = month.company(month.holder)._replace(bank_account=_checked(bank_account.strip()))
    last = MemberInvoice.objects.filter(holder=month.holder).aggregate(last=Max("serial"))["last"] or 0
    invoices = []
    for serial, due in enumerate(chosen, last + 1):
        first_date, last_date = _period(month, due)
        content = Content(
            number=invoice_number(month.holder, serial),
            area=month.area,
            contract=month.contract,
            side=due.side,
            party_code=due.member,
            party=due.company,
            operator=issuer,
            first_date=first_date,
            last_date=last_date,
            issue_date=today,
            due_date=due_date or today + timedelta(days=PAYMENT_DAYS),
            lines=due.lines,
            earlier=[Reference(invoice.number, invoice.printed.issue_date) for invoice in due.earlier],
            reason="",
        )
        data = content.as_json() | {"sharing": [list(map(str, span)) for span in month.sharing(due.member)]}
        invoices.append(
            MemberInvoice.objects.create(
                holder=month.holder,
                serial=serial,
                contract=month.contract,
                member=due.member,
                month=month.month,
                side=due.side,
                sequence=len(due.earlier),
                issued_by_id=actor.user_id,
                issued_at=now,
                owed_yen=content.owed_yen,
                content=data,
                seal=seal(data),
            )
        )
    return invoices
