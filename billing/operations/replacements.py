"""Issuing a document again with the right names, addresses and registration numbers."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from django.utils.translation import gettext_noop

from billing.formats.content import Reference
from billing.models import Document, Replacement
from billing.operations import guards
from billing.queries.replacements import Outdated
from settlement.actors import Actor
from settlement.formats.cells import TEXT_LENGTH
from settlement.formats.seals import seal
from settlement.problems import Conflicting, Refused
from settlement.vocabulary import japan_date


def issue_replacements(
    outdated: Sequence[Outdated], *, reason: str, actor: Actor, now: datetime
) -> list[Replacement]:
    """Call it under the lock that the originals were issued under, with what was read there."""
    if not outdated:
        message = gettext_noop(
            "There is nothing to replace: the details that are printed are those in force."
        )
        raise Conflicting.because(message)
    for issued, *_ in outdated:
        if isinstance(issued, Document):
            guards.require_clerk(actor, [issued.area])
        elif issued.holder not in actor.parties:
            raise Refused.because(gettext_noop("Only the staff of the contract's holder may do this."))
    reason = guards.required_text(reason, TEXT_LENGTH)
    replacements = [_replacement(one, reason, actor, now) for one in outdated]
    return Replacement.objects.bulk_create(replacements, batch_size=500)


def _replacement(outdated: Outdated, reason: str, actor: Actor, now: datetime) -> Replacement:
    issued, printed, addressee, issuer = outdated
    replaces = [*printed.replaces, Reference(printed.number, printed.issue_date)]
    content = replace(
        printed,
        number=f"{issued.number}-R{len(replaces)}",
        issue_date=japan_date(now),
        party=addressee,
        operator=issuer,
        replaces=replaces,
        replacement_reason=reason,
    )
    stored = issued.content | content.as_json()  # A member's invoice holds more than its `Content`.
    return Replacement(
        **{"document" if isinstance(issued, Document) else "invoice": issued},
        sequence=len(replaces),
        content=stored,
        seal=seal(stored),
        issued_by_id=actor.user_id,
        issued_at=now,
    )
