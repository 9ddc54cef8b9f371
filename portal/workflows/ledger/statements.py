"""Issuing last month's statements of account, and telling each party."""

from collections.abc import Collection
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.formats.content import Company
from billing.models import AccountStatement, Standing
from billing.operations.accounts.statements import issue_statements
from billing.queries.accounts.statements import lacking_statements
from billing.queries.calendar import add_months
from portal.jobs.kinds import periodic_task
from portal.models import Notice
from portal.workflows.audit import trail as audit
from portal.workflows.billing.bills import operator_details
from portal.workflows.ledger.notices import about_account
from portal.workflows.ledger.reminders import held_parties, set_off
from portal.workflows.notices.sending import notify
from settlement.actors import OPERATOR
from settlement.vocabulary import japan_date

AT_ONCE = 200  # For each area and sweep, so that neither the sweep nor the area's lock is held for long.
# By whether the party has something to pay, and something to receive.
ISSUED = {
    (True, False): gettext_noop(
        "Your statement of account in %(area_phrase)s for %(month)s is issued. "
        "You have %(pay)s yen to pay, first due on %(date)s."
    ),
    (False, True): gettext_noop(
        "Your statement of account in %(area_phrase)s for %(month)s is issued. "
        "You have %(receive)s yen to receive, first due on %(date)s."
    ),
    (True, True): gettext_noop(
        "Your statement of account in %(area_phrase)s for %(month)s is issued. "
        "You have %(pay)s yen to pay and %(receive)s yen to receive, first due on %(date)s."
    ),
    (False, False): gettext_noop(
        "Your statement of account in %(area_phrase)s for %(month)s is issued. Nothing falls due."
    ),
}


def _notice(statement: AccountStatement) -> Notice:
    printed = statement.printed
    return about_account(
        f"account-statement:{statement.area}:{statement.party}",  # Each month's takes the place of the last.
        statement.area,
        statement.party,
        ISSUED[bool(printed.to_pay), bool(printed.to_receive)],
        reverse("ledger:statement", args=[statement.pk]),
        month=f"{statement.month:%Y-%m}",
        pay=f"{printed.to_pay:,}",
        receive=f"{printed.to_receive:,}",
        date=min((due.due_date for due in printed.dues), default=""),
    )


@transaction.atomic
def issue(area: str, month: date, parties: Collection[str], *, operator: Company, now: datetime) -> None:
    set_off(area, now)
    if statements := issue_statements(area, month, parties, operator=operator, now=now):
        notify(map(_notice, statements), now=now)
        action = gettext_noop("Issued statements of account for %(month)s: %(count)s.")
        url = f"{reverse('ledger:statements')}?area={area}&month={month:%Y-%m}"
        audit.record(
            OPERATOR, action, now=now, area=area, url=url, month=f"{month:%Y-%m}", count=len(statements)
        )


@periodic_task(every_seconds=300, for_participant=False)
def issue_due_statements(now: datetime) -> None:
    """Only last month's: after an upgrade or a long stop, one statement brings a party up to date."""
    month = add_months(japan_date(now), -1)
    for area in Standing.objects.order_by("area").values_list("area", flat=True).distinct():
        lacking = lacking_statements(area, month).exclude(party__in=held_parties(area, japan_date(now)))
        if parties := list(lacking[:AT_ONCE]):
            issue(area, month, parties, operator=operator_details(), now=now)
