"""Last month's statements of account, once the parties have payer codes and bank accounts."""

from billing.queries.accounts.statements import lacking_statements
from portal.demo.billing_months import operator
from portal.demo.frame import Demo
from portal.workflows.ledger import statements

ORDER = 98


def fill(demo: Demo) -> None:
    parties = list(lacking_statements(demo.area, demo.month(-1)))
    statements.issue(demo.area, demo.month(-1), parties, operator=operator(), now=demo.now)
