"""Marking notices as read. It concerns the user alone, so it leaves no audit entry."""

from datetime import datetime

from django.db.models import QuerySet

from portal.models import Notice, Receipt, User
from portal.queries.notices.inbox import unread
from settlement.queries.master import FEW


def mark_read(user: User, notices: QuerySet[Notice], *, now: datetime) -> int:
    """Marks those of the notices that are the user's and unread, and returns how many."""
    marked = unread(user, now).filter(pk__in=notices.values("pk"))
    receipts = [
        Receipt(user=user, notice_id=pk, read_revision=revision)
        for pk, revision in marked.order_by("pk").values_list("pk", "revision")
    ]
    Receipt.objects.bulk_create(
        receipts,
        batch_size=FEW,
        update_conflicts=True,
        unique_fields=["user", "notice"],
        update_fields=["read_revision"],
    )
    return len(receipts)
