"""Telling people. Each notice has a key, so that saying the same thing twice says it once."""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db import transaction

from portal.models import Notice
from settlement.queries.master import FEW

CONTENT = ("topic", "party", "area", "for_staff", "for_retailers", "message", "params", "url")


def notify(notices: Iterable[Notice], *, now: datetime) -> None:
    """Stores unsaved notices. One whose key is known is updated and reopened, if it says anything new."""
    unique = list({notice.key: notice for notice in notices}.values())
    for start in range(0, len(unique), FEW):
        batch = unique[start : start + FEW]
        with transaction.atomic():
            known = Notice.objects.in_bulk([notice.key for notice in batch], field_name="key")
            for notice in batch:
                notice.params = {name: str(value) for name, value in notice.params.items()}
                notice.created_at = notice.updated_at = now
                notice.revision = known[notice.key].revision + 1 if notice.key in known else 1
            Notice.objects.bulk_create(
                [notice for notice in batch if _is_news(notice, known.get(notice.key))],
                update_conflicts=True,
                unique_fields=["key"],
                update_fields=[*CONTENT, "updated_at", "closed_at", "revision", "is_addressed"],
            )


def _is_news(notice: Notice, old: Notice | None) -> bool:
    if old is None or old.closed_at:
        return True
    return any(getattr(old, name) != getattr(notice, name) for name in CONTENT)


def close_notices(keys: Iterable[str], *, now: datetime) -> None:
    """Closes the notices with these keys. They stay on record, but no longer ask for attention."""
    closing = list(keys)
    for start in range(0, len(closing), FEW):
        Notice.objects.filter(key__in=closing[start : start + FEW], closed_at=None).update(closed_at=now)


def replace_notices(prefix: str, notices: Collection[Notice], *, now: datetime) -> None:
    """Makes these the only open notices whose keys begin with `prefix`."""
    standing = Notice.objects.filter(key__startswith=prefix, closed_at=None).values_list("key", flat=True)
    close_notices(set(standing) - {notice.key for notice in notices}, now=now)
    notify(notices, now=now)
