"""The issued documents that a statement stands behind."""

from collections.abc import Sequence

from django.db.models import Subquery

from billing.models import Billing, BillingState, CountedBill, Document, OutsideBill
from portal.access import viewer_of, visible
from portal.models import User
from portal.modes import is_offered
from settlement.calc.amounts import Amounts
from settlement.calc.money import SIDES, Charged
from settlement.formats.reports.statements import Statement
from settlement.vocabulary import StageName


def issued_documents(user: User, statement: Statement) -> list[Document]:
    """Returns the month's documents in order of issue. Only a holder's statement at 修正報 has any."""
    if statement.member or statement.stage != StageName.SHUSEIHO or not is_offered("billing:document"):
        return []
    own = visible(user, Document).filter(contract=statement.contract, party=statement.holder)
    return list(own.filter(month=statement.first_date.replace(day=1)).defer("content").order_by("serial"))


def counted_outside_bills(statement: Statement) -> list[OutsideBill]:
    """Returns what another system billed the holder, as the month's last issued billing counted it."""
    if statement.member or statement.stage != StageName.SHUSEIHO:
        return []
    billings = Billing.objects.filter(area=statement.area, month=statement.first_date.replace(day=1))
    last = billings.filter(state=BillingState.ISSUED).order_by("-sequence").values("pk")[:1]
    counted = CountedBill.objects.filter(billing=Subquery(last), party=statement.holder)
    return [one.bill for one in counted.filter(bill__contract=statement.contract).select_related("bill")]


def is_as_billed(statement: Statement, documents: Sequence[Document], outside: Sequence[OutsideBill]) -> bool:
    """Returns whether all these add up to the statement, which they do not while a re-bill is due."""
    sums = [
        sum(getattr(d, unit) for d in documents if d.side == side)
        for side in SIDES
        for unit in Charged._fields
    ]
    return Amounts.total([Amounts.of(sums), *(bill.amounts for bill in outside)]) == statement.amounts


def disputable_documents(user: User, statement: Statement) -> list[Document]:
    """Returns each side's latest document, if the user acts for the party that it was issued to."""
    if statement.holder not in viewer_of(user).parties:
        return []
    return list({document.side: document for document in issued_documents(user, statement)}.values())
