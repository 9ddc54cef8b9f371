"""Changes to the loaded prices. Their senders and reasons are for the area's clerks alone."""

from dataclasses import dataclass
from datetime import date, datetime

from portal.access import Viewer
from pricing.queries.revisions import Revision, SlotChange, revisions


@dataclass(frozen=True)
class RevisionRecord:
    change: int
    kind: str
    kind_label: str
    received_at: datetime
    is_adoption: bool
    revised: list[SlotChange]
    added: list[SlotChange]  # Slots that had no price of that status.
    sender: str | None  # None for anyone but the area's clerks.
    reason: str | None  # Likewise.

    @property
    def added_count(self) -> int:
        return len(self.added)


def _record(revision: Revision, *, is_clerk: bool) -> RevisionRecord:
    change = revision.change
    assert change.number is not None
    return RevisionRecord(
        change=change.number,
        kind=change.kind,
        kind_label=change.get_kind_display(),
        received_at=change.received_at,
        is_adoption=revision.is_adoption,
        revised=revision.revised,
        added=revision.added,
        sender=change.sender if is_clerk else None,
        reason=change.reason if is_clerk else None,
    )


def revision_records(
    viewer: Viewer, area: str, first: date, last: date, *, as_of: int
) -> list[RevisionRecord]:
    """Returns each change to a period's prices, newest first."""
    return [_record(one, is_clerk=area in viewer.areas) for one in revisions(area, first, last, as_of=as_of)]
