"""Telling people. Each notice has a key, so that saying the same thing twice says it once."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from operator import attrgetter

from django.db import transaction

from portal.models import Notice
from settlement.operations.bulk import upsert_rows
from settlement.queries.master import FEW

CONTENT = ("topic", "party", "area", "for_staff", "for_retailers", "user_id", "message", "params", "url")
COLUMNS = ("key", "revision", "created_at", "updated_at", "closed_at", "is_addressed", *CONTENT)
_content_of = attrgetter(*CONTENT)


def notify(notices: Iterable[Notice], *, now: datetime, repeats: bool = True) -> None:
    """Stores unsaved notices. One whose key is known is updated and reopened, if it says anything new.

    So is a closed one that says the same again, unless `repeats` is off.
    """
    unique = list({notice.key: notice for notice in notices}.values())
    for start in range(0, len(unique), FEW):
        with transaction.atomic():
            rows = list(_news(unique[start : start + FEW], now, repeats))
            upsert_rows(Notice, COLUMNS, rows, unique="key", keep=["created_at"])


def _as_text(params: Mapping[str, object]) -> dict[str, str]:
    return {name: str(value) for name, value in params.items()}


def _news(notices: Sequence[Notice], now: datetime, repeats: bool) -> Iterator[tuple[object, ...]]:
    """Yields the COLUMNS of each notice that is not open with the same content already."""
    stored = Notice.objects.filter(key__in=[notice.key for notice in notices])
    known = {row[0]: row[1:] for row in stored.values_list("key", "revision", "closed_at", *CONTENT)}
    for notice in notices:
        notice.params = _as_text(notice.params)
        content = _content_of(notice)
        revision, closed_at, *old_content = known.get(notice.key, (0, None))
        if (closed_at and repeats) or tuple(old_content) != content:
            yield notice.key, revision + 1, now, now, None, False, *content


def amend_notices(notices: Sequence[Notice]) -> None:
    """Corrects the wording of those that are open. That is no news: nobody is told or mailed again."""
    for start in range(0, len(notices), FEW):
        amended = {notice.key: notice for notice in notices[start : start + FEW]}
        stored = Notice.objects.filter(key__in=amended, closed_at=None)
        for key, revision, *wording in stored.values_list("key", "revision", "message", "params"):
            message, params = amended[key].message, _as_text(amended[key].params)
            if wording != [message, params]:
                Notice.objects.filter(key=key, revision=revision).update(message=message, params=params)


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
