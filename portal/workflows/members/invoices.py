"""A holder's staff issue their members' invoices.

That leaves no audit entry, since the TSO's clerks read the audit trail. Each invoice says who issued it.
"""

from collections.abc import Collection
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import MemberInvoice
from billing.operations.member_invoices import issue_member_invoices
from billing.queries.member_invoices import MemberMonth
from portal.models import Notice, Topic
from portal.queries.members.invoices import read_month, shown_month
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.notices.sending import notify
from settlement.actors import Actor
from settlement.operations.plans import lock_senders

PAYS = gettext_noop("%(holder)s has issued %(number)s for %(month)s. You pay %(yen)s yen with tax.")
RECEIVES = gettext_noop("%(holder)s has issued %(number)s for %(month)s. You receive %(yen)s yen with tax.")


@transaction.atomic
def issue_invoices(
    month: MemberMonth,
    *,
    members: Collection[str] | None = None,
    due_date: date | None = None,
    bank_account: str = "",
    actor: Actor,
    now: datetime,
    version: str | None = None,
) -> list[MemberInvoice]:
    lock_senders([month.holder])
    current = read_month(month.contract, month.holder, month.month)
    refuse_if_stale(shown_month(current), version)
    invoices = issue_member_invoices(
        current, members=members, due_date=due_date, bank_account=bank_account, actor=actor, now=now
    )
    notify(map(_notice, invoices), now=now)
    return invoices


def _notice(invoice: MemberInvoice) -> Notice:
    return Notice(
        key=f"member-invoice:{invoice.number}",
        topic=Topic.BILLING,
        party=invoice.member,
        area=invoice.printed.area,
        for_retailers=True,
        message=RECEIVES if invoice.owed_yen < 0 else PAYS,
        params={
            "holder": invoice.printed.operator.name,
            "number": invoice.number,
            "month": f"{invoice.month:%Y-%m}",
            "yen": f"{abs(invoice.owed_yen):,}",
        },
        url=f"/members/invoices/{invoice.pk}/",
    )
