"""Recognising a request that was sent before, so that it is carried out once."""

from typing import NamedTuple, TypeVar

from django.db.models import Model, QuerySet
from django.utils.translation import gettext_noop

from settlement.problems import Conflicting

Row = TypeVar("Row", bound=Model)
KEY_REUSED = gettext_noop("This Idempotency-Key was used for other content. Nothing was stored.")


class KeyReused(Conflicting):
    """A request has the key of an earlier one, and other content."""


class RequestKey(NamedTuple):
    """Identifies a request. It is stored, as text, on the row that the request creates."""

    name: str
    content_digest: str = ""  # Empty for a page, which gives each form a key of its own.

    def __str__(self) -> str:
        return self.name + self.content_digest


def find_earlier(rows: QuerySet[Row], column: str, key: RequestKey | None) -> Row | None:
    """Returns the row that an earlier request with this key created, if there was one.

    Raises KeyReused if that request had other content. Its sender would otherwise get the first answer, and
    believe that the new figures were in force.
    """
    if key is None:
        return None
    lookup = "startswith" if key.content_digest else "exact"
    earlier = rows.filter(**{f"{column}__{lookup}": key.name}).first()
    if earlier and getattr(earlier, column) != str(key):
        raise KeyReused.because(KEY_REUSED)
    return earlier
