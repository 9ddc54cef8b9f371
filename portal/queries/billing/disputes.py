"""Disputes, as a viewer may see them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import QuerySet

from billing.models import Dispute, DisputeState, Document
from portal.access import Viewer, viewer_of, visible
from portal.models import User


@dataclass(frozen=True)
class DisputeRecord:
    id: int
    document: Document
    tax_rate: int
    date: date | None
    slot: int | None
    state: str
    is_open: bool
    opened_at: datetime
    closed_at: datetime | None
    is_case_finished: bool
    case_id: int | None  # Only for the clerks of the document's area.

    def get_state_display(self) -> str:
        return str(DisputeState(self.state).label)


def disputes_for(user: User) -> QuerySet[Dispute]:
    """Returns the disputes that the user may see, newest first, with all that `dispute_record` reads."""
    return (
        visible(user, Dispute).select_related("document", "case").defer("document__content").order_by("-pk")
    )


def dispute_record(viewer: Viewer, dispute: Dispute) -> DisputeRecord:
    return DisputeRecord(
        id=dispute.pk,
        document=dispute.document,
        tax_rate=dispute.tax_rate,
        date=dispute.date,
        slot=dispute.slot,
        state=dispute.state,
        is_open=dispute.is_open,
        opened_at=dispute.opened_at,
        closed_at=dispute.closed_at,
        is_case_finished=bool(dispute.case and dispute.case.finished_at),
        case_id=dispute.case_id if dispute.document.area in viewer.areas else None,
    )


def dispute_records(viewer: Viewer, disputes: Iterable[Dispute]) -> list[DisputeRecord]:
    return [dispute_record(viewer, dispute) for dispute in disputes]


def disputable_documents(user: User) -> QuerySet[Document]:
    """Returns the documents that are addressed to one of the user's parties."""
    return visible(user, Document).filter(party__in=viewer_of(user).parties)


def count_unanswered(viewer: Viewer) -> int:
    """Returns how many disputes wait for the viewer as a clerk."""
    asked = Dispute.objects.filter(state=DisputeState.ASKED, document__area__in=viewer.areas)
    return asked.count() if viewer.areas else 0
