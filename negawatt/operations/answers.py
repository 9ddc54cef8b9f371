"""Confirming an agreement or a document of adjustment money, or objecting to it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.utils.translation import gettext_noop

from negawatt.models import AdjustmentDocument, AgreementAnswer, DocumentAnswer
from negawatt.models.adjustments import Verdict
from negawatt.queries.agreement_history import AgreementHistory
from negawatt.vocabulary import MAX_STATEMENT_LENGTH, Side
from settlement.actors import Actor
from settlement.problems import Conflicting, Refused


def _checked(
    earlier: Sequence[Verdict], party: str, is_confirmed: bool, reason: str, actor: Actor, now: datetime
) -> dict[str, Any]:
    reason = reason.replace("\r\n", "\n").strip()
    if party not in actor.parties:
        raise Refused.because(gettext_noop("Only that company's own users may confirm or object."))
    if not (is_confirmed or reason):
        raise Refused.because(gettext_noop("Say why you object."))
    if len(reason) > MAX_STATEMENT_LENGTH:
        message = gettext_noop("The text is longer than %(limit)s characters.")
        raise Refused.because(message, limit=MAX_STATEMENT_LENGTH)
    if "\x00" in reason:
        raise Refused.because(gettext_noop("The text holds a control character."))
    if (
        earlier
        and earlier[-1].is_confirmed == is_confirmed
        and (is_confirmed or earlier[-1].reason == reason)
    ):
        raise Conflicting.because(gettext_noop("Your company has given this answer already."))
    return {"is_confirmed": is_confirmed, "reason": reason, "user_id": actor.user_id, "answered_at": now}


def answer_agreement(
    history: AgreementHistory, *, number: int, is_confirmed: bool, reason: str, actor: Actor, now: datetime
) -> AgreementAnswer:
    """Answers version `number`, which must be the latest. Read `history` under the numbering lock."""
    version = history.latest
    if number != version.number:
        message = gettext_noop("Only the latest version can be answered, and that is version %(number)s.")
        raise Conflicting.because(message, number=version.number)
    return AgreementAnswer.objects.create(
        contract=history.contract,
        retailer=history.retailer,
        change_number=version.change_number,
        **_checked(version.answers, history.retailer, is_confirmed, reason, actor, now),
    )


def answer_document(
    document: AdjustmentDocument, *, side: Side, is_confirmed: bool, reason: str, actor: Actor, now: datetime
) -> DocumentAnswer:
    """Call it under the area's lock."""
    if correction := AdjustmentDocument.objects.filter(corrects=document).first():
        message = gettext_noop("%(number)s has been corrected by %(correction)s. Answer the correction.")
        raise Conflicting.because(message, number=document, correction=correction)
    earlier = list(document.answers.filter(side=side).order_by("pk"))
    checked = _checked(earlier, document.party_of(side), is_confirmed, reason, actor, now)
    return DocumentAnswer.objects.create(document=document, side=side, **checked)
