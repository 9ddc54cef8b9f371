"""The documents that a viewer may see, and their ZIP."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from billing.models import Document
from billing.queries.document_lists import archive
from billing.queries.documents import with_balance
from portal.access import visible
from portal.models import User
from settlement.problems import Refused

if TYPE_CHECKING:
    from billing.queries.documents import Balanced

MAX_IN_ZIP = 4000  # More than a large area's month.


def documents_for(user: User) -> "QuerySet[Balanced]":
    """Returns the documents that the user may see, each with `outstanding_yen`."""
    return with_balance(visible(user, Document))


def same_contract_and_month(user: User, document: Document) -> "QuerySet[Balanced]":
    """Returns a document and its addressee's others for the same contract and month, oldest first."""
    columns = {name: getattr(document, name) for name in ("area", "month", "contract", "party")}
    return documents_for(user).filter(**columns).defer("content").order_by("serial")


def zip_of(documents: "QuerySet[Balanced]") -> Iterator[bytes]:
    """Returns the chunks of a ZIP of the documents' PDFs. Raises Refused if there are too many."""
    if documents.count() > MAX_IN_ZIP:
        raise Refused.because(gettext_noop("A ZIP holds at most %(count)s documents."), count=MAX_IN_ZIP)
    return archive(documents)
