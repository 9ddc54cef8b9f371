"""What a page or an answer showed of a record. `portal.workflows.guards.stale` holds a write to it."""

import hashlib
import json
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext

from portal.models import AuditEntry
from settlement.vocabulary import JAPAN

DIGITS = 10  # Of each fact's digest.


def _plain(value: Any) -> Any:
    """Returns what JSON can hold, the same whether a value came from the database or from a calculation."""
    match value:
        case np.generic() | np.ndarray():
            return value.tolist()
        case datetime():
            return value.astimezone(UTC).isoformat()
        case Set():
            return sorted(value)
        case bytes() | memoryview():
            return bytes(value).hex()
    return str(value)


class Fact(NamedTuple):
    """Something that the user's decision rests on."""

    label: str  # English, marked with gettext_noop.
    value: object  # It must be the same in every language.
    text: object = None  # How to say the value, if not as it is. With "", it is only said to have changed.

    @property
    def digest(self) -> str:
        encoded = json.dumps([self.label, self.value], default=_plain, sort_keys=True)
        return hashlib.sha256(encoded.encode()).hexdigest()[:DIGITS]

    @property
    def wording(self) -> str:
        match value := self.value if self.text is None else self.text:
            case None | "" if self.text is None:
                return "–"
            case bool():
                return gettext("Yes") if value else gettext("No")
            case int():
                return f"{value:,}"
            case datetime():
                return f"{value.astimezone(JAPAN):%Y-%m-%d %H:%M}"
        return str(value)


class Editor(NamedTuple):
    """Who last changed a record, named as the viewer may know them."""

    name: str
    at: datetime


@dataclass(frozen=True)
class Shown:
    subject: str  # Names the record to the user.
    facts: Sequence[Fact]
    last_editor: Callable[[], Editor | None] = lambda: None  # Only asked when a write is refused.

    @property
    def version(self) -> str:
        return "".join(fact.digest for fact in self.facts)

    def changed_since(self, version: str) -> list[Fact]:
        """Returns the facts that are not as they were in that version."""
        earlier = _digests_in(version)
        return [fact for fact in self.facts if fact.digest not in earlier]


def _digests_in(version: str) -> set[str]:
    return {version[start : start + DIGITS] for start in range(0, len(version), DIGITS)}


def is_in_version(fact: Fact, version: str) -> bool:
    """Whether a page showed this value. A field that still holds it was left alone by the user."""
    return fact.digest in _digests_in(version)


def last_action_at(*urls: str) -> Editor | None:
    """Returns who last did something that the audit trail links to one of these pages."""
    entry = AuditEntry.objects.filter(is_viewing=False, url__in=urls).order_by("happened_at", "pk").last()
    return Editor(entry.actor, entry.happened_at) if entry else None
