"""Each user's own view of the notices: what they have read, and how they want to be mailed."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, QuerySet

from portal.access import visible
from portal.models import Mailbox, Notice, Receipt, User
from settlement.queries.master import FEW

NEW_FOR = timedelta(days=30)


def unread(user: User, now: datetime) -> QuerySet[Notice]:
    """A notice that is closed, or a month old, no longer asks for attention."""
    read = Receipt.objects.filter(user=user, notice=OuterRef("pk"), read_revision=OuterRef("revision"))
    return visible(user, Notice).filter(~Exists(read), closed_at=None, updated_at__gte=now - NEW_FOR)


def mark_read(user: User, notices: QuerySet[Notice]) -> int:
    receipts = [
        Receipt(user=user, notice_id=pk, read_revision=revision)
        for pk, revision in notices.order_by("pk").values_list("pk", "revision")
    ]
    Receipt.objects.bulk_create(
        receipts,
        batch_size=FEW,
        update_conflicts=True,
        unique_fields=["user", "notice"],
        update_fields=["read_revision"],
    )
    return len(receipts)


def mailbox_of(user: User) -> Mailbox:
    return Mailbox.objects.filter(user=user).first() or Mailbox(user=user)


def set_preferences(user: User, *, language: str, paces: Mapping[str, str]) -> None:
    Mailbox.objects.update_or_create(user=user, defaults={"language": language, "paces": dict(paces)})
