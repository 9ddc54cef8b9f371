"""The documents that a viewer may see, and their ZIP."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext, gettext_noop, pgettext

from billing.models import Document, Payment
from billing.queries.accounts.documents import with_settling
from billing.queries.document_lists import archive
from billing.queries.documents import with_balance
from portal.access import Viewer, visible
from portal.models import User
from portal.queries.ledger.accounts import last_entry_by
from portal.queries.shown import Editor, Fact, Shown
from settlement.models import RunDay
from settlement.problems import Refused
from settlement.queries.charges import Account
from settlement.queries.unconfirmed import unconfirmed_kwh

if TYPE_CHECKING:
    from billing.queries.documents import Balanced

MAX_IN_ZIP = 4000  # More than a large area's month.


def documents_for(user: User) -> "QuerySet[Balanced]":
    """Returns the documents that the user may see, each with `outstanding_yen` and how it stands."""
    return with_settling(with_balance(visible(user, Document)))


def get_clerks_document(viewer: Viewer, pk: int) -> Document:
    return get_object_or_404(visible(viewer.user, Document).filter(area__in=viewer.areas), pk=pk)


def same_contract_and_month(user: User, document: Document) -> "QuerySet[Balanced]":
    """Returns a document and its addressee's others for the same contract and month, oldest first."""
    columns = {name: getattr(document, name) for name in ("area", "month", "contract", "party")}
    return documents_for(user).filter(**columns).defer("content").order_by("serial")


def zip_of(documents: "QuerySet[Balanced]") -> Iterator[bytes]:
    """Returns the chunks of a ZIP of the documents' PDFs. Raises Refused if there are too many."""
    if documents.count() > MAX_IN_ZIP:
        raise Refused.because(gettext_noop("A ZIP holds at most %(count)s documents."), count=MAX_IN_ZIP)
    return archive(documents)


def shown_balance(document: Document, outstanding_yen: int) -> Shown:
    """Returns what recording a payment rests on."""
    return Shown(
        document.number,
        [Fact(gettext_noop("Outstanding (yen)"), outstanding_yen)],
        lambda: last_entry_by(document.area, document.party),
    )


def shown_document(document: "Balanced") -> Shown:
    return shown_balance(document, document.outstanding_yen)


def shown_payment(payment: Payment) -> Shown:
    def canceller() -> Editor | None:
        user, at = payment.cancelled_by, payment.cancelled_at
        return Editor(user.username, at) if user and at else None

    state = pgettext("payment", "Cancelled") if payment.cancelled_at else gettext("Paid")
    subject = gettext("The payment of %(yen)s yen") % {"yen": f"{payment.yen:,}"}
    return Shown(subject, [Fact(gettext_noop("State"), bool(payment.cancelled_at), state)], canceller)


def unconfirmed_behind(document: Document) -> int:
    """Returns the kWh of unconfirmed trades in the month, as the document's run settled it."""
    days = RunDay.objects.filter(run=document.billing.run_id)
    return unconfirmed_kwh(days)[Account(document.contract, document.party)]
