"""What a side has said to an agreement or a document, as a viewer may see it."""

from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.utils.translation import gettext_noop

from negawatt.models.adjustments import Verdict
from negawatt.vocabulary import Side, Standing
from portal.queries.shown import Fact


class AnswerRecord(NamedTuple):
    side: Side
    standing: Standing
    reason: str
    answered_at: datetime
    answered_by: str | None  # None for anyone but the writer's colleagues and the area's clerks.


def takes_answers() -> bool:
    """In a participant's portal the other side has no sign-in, so nothing is confirmed."""
    return not settings.IS_PARTICIPANT


def answer_record(answer: Verdict, side: Side, *, shows_user: bool) -> AnswerRecord:
    standing = Standing.CONFIRMED if answer.is_confirmed else Standing.OBJECTED
    user = answer.user.username if shows_user else None
    return AnswerRecord(side, standing, answer.reason, answer.answered_at, user)


def answer_fact(own: list[AnswerRecord]) -> Fact:
    """So that nobody overrules a colleague unawares."""
    standing = own[-1].standing if own else Standing.UNCONFIRMED
    return Fact(gettext_noop("Your company's answer"), len(own), standing.label)
