"""The issued documents that a statement stands behind."""

from typing import Any

from billing.models import Document
from portal.access import visible
from portal.web.guards import Request
from settlement.calc.money import SIDES
from settlement.formats.reports.statements import Statement
from settlement.vocabulary import StageName


def _documents(request: Request, statement: Statement) -> list[Document]:
    if statement.member or statement.stage != StageName.SHUSEIHO:
        return []
    own = visible(request.user, Document).filter(contract=statement.contract, party=statement.holder)
    return list(own.filter(month=statement.first_date.replace(day=1)).defer("content").order_by("serial"))


def billed_context(request: Request, statement: Statement) -> dict[str, Any]:
    """A month can have been settled again and not yet re-billed."""
    documents = _documents(request, statement)
    billed = tuple(
        tuple(sum(getattr(d, unit) for d in documents if d.side == side) for unit in charged._fields)
        for side, charged in zip(SIDES, statement.amounts, strict=True)
    )
    return {"documents": documents, "is_as_billed": billed == statement.amounts}


def open_to_question(request: Request, statement: Statement) -> list[Document]:
    """Each side's latest document, if the user acts for the party that it was issued to."""
    if statement.holder not in request.viewer.parties:
        return []
    return list({document.side: document for document in _documents(request, statement)}.values())
