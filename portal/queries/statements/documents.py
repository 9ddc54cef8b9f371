"""The issued documents that a statement stands behind."""

from collections.abc import Sequence

from billing.models import Document
from portal.access import viewer_of, visible
from portal.models import User
from settlement.calc.money import SIDES
from settlement.formats.reports.statements import Statement
from settlement.vocabulary import StageName


def issued_documents(user: User, statement: Statement) -> list[Document]:
    """Returns the month's documents in order of issue. Only a holder's statement at 修正報 has any."""
    if statement.member or statement.stage != StageName.SHUSEIHO:
        return []
    own = visible(user, Document).filter(contract=statement.contract, party=statement.holder)
    return list(own.filter(month=statement.first_date.replace(day=1)).defer("content").order_by("serial"))


def is_as_billed(statement: Statement, documents: Sequence[Document]) -> bool:
    """Returns whether the documents add up to the statement, which they do not while a re-bill is due."""
    billed = tuple(
        tuple(sum(getattr(d, unit) for d in documents if d.side == side) for unit in charged._fields)
        for side, charged in zip(SIDES, statement.amounts, strict=True)
    )
    return billed == statement.amounts


def disputable_documents(user: User, statement: Statement) -> list[Document]:
    """Returns each side's latest document, if the user acts for the party that it was issued to."""
    if statement.holder not in viewer_of(user).parties:
        return []
    return list({document.side: document for document in issued_documents(user, statement)}.values())
