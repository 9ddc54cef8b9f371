"""Issuing the monthly statements of account."""

from collections.abc import Collection
from datetime import date, datetime

from django.db import transaction

from billing.formats.account_statements import Addressing
from billing.formats.content import Company
from billing.models import AccountStatement
from billing.operations import guards
from billing.queries.accounts.statements import draft_statement, lacking_statements
from billing.queries.bank_accounts import approved_accounts
from billing.queries.companies import latest_companies
from settlement.models import Party


@transaction.atomic
def issue_statements(
    area: str, month: date, parties: Collection[str], *, operator: Company, now: datetime
) -> list[AccountStatement]:
    """For those of the parties that still lack one."""
    guards.lock_areas([area])
    companies = latest_companies()
    payer_codes = dict(Party.in_force().filter(party__in=parties).values_list("party", "payer_code"))
    payees, statements = approved_accounts(parties), []
    for party in lacking_statements(area, month).filter(party__in=parties):
        to = Addressing(companies[party], operator, payer_codes.get(party, ""), str(payees.get(party, "")))
        statements.append(draft_statement(area, party, month, to, now))
    return AccountStatement.objects.bulk_create(statements)
