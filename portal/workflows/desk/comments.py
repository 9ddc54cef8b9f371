"""Commenting on a mismatch."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.text import Truncator
from django.utils.translation import gettext_noop

from portal.access import Viewer
from portal.models import Comment, Notice, Topic
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.queries.desk.comments import both_sides, writer_of
from portal.queries.desk.mismatches import for_listing, mismatch_records
from portal.queries.desk.shown_mismatches import shown_figures, with_editor
from portal.queries.names import HolderNames
from portal.workflows.audit import trail as audit
from portal.workflows.desk.mismatch_notices import notice_params
from portal.workflows.desk.selections import lock_days
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.notices.sending import notify
from settlement.models import Mismatch
from settlement.problems import Refused

COMMENTED = gettext_noop(
    "%(contract)s, %(date)s: %(writer_phrase)s commented on %(subject_phrase)s: %(text)s"
)
THE_TSO, A_COMPANY = gettext_noop("The TSO"), "%(company)s"
ADDED = gettext_noop("Commented on a mismatch of %(contract)s on %(date)s.")
ADDED_FOR_CLERKS = gettext_noop("Commented on a mismatch of %(contract)s on %(date)s, for clerks only.")


def checked_text(text: str) -> str:
    """Returns a user's text trimmed, or refuses it. A browser counts a line break as one, but sends two."""
    text = text.replace("\r\n", "\n").strip()
    if len(text) > MAX_TEXT_LENGTH or "\0" in text:
        raise Refused.because(
            gettext_noop("Write plain text of at most %(limit)s characters."), limit=MAX_TEXT_LENGTH
        )
    return text


@transaction.atomic
def add_comment(
    mismatch: Mismatch,
    text: str,
    *,
    viewer: Viewer,
    now: datetime,
    is_internal: bool = False,
    version: str | None = None,
) -> Comment:
    """Stores a comment and tells the other side. Clerks are told once one is assigned or has commented."""
    is_clerk = mismatch.area in viewer.areas
    if not is_clerk and (is_internal or mismatch.party not in viewer.staff_of):
        raise Refused.because(gettext_noop("Only a clerk of the area can do this."))
    if not (text := checked_text(text)):
        raise Refused.because(gettext_noop("The comment is empty."))
    if version:
        _refuse_if_figures_changed(mismatch, version, viewer, now)
    writer = "" if is_clerk else mismatch.party
    comment = Comment.objects.create(
        mismatch=mismatch,
        user=viewer.user,
        party=writer,
        other_party=mismatch.other_party,
        is_internal=is_internal,
        text=text,
        written_at=now,
    )
    audit.record(
        viewer.as_clerk if is_clerk else viewer.as_staff,
        ADDED_FOR_CLERKS if is_internal else ADDED,
        now=now,
        area=mismatch.area,
        party=mismatch.party,
        url=_thread_url(mismatch),
        contract=mismatch.contract,
        date=mismatch.date,
    )
    if not is_internal:
        sides = list(both_sides(mismatch).defer("block"))
        readers = [(side, side.party) for side in sides if side.party != writer]
        by_clerks = Comment.objects.filter(mismatch__in=sides, party="")
        if writer and (any(side.assignee_id for side in sides) or by_clerks.exists()):
            readers.append((mismatch, ""))
        notify((_comment_notice(comment, side, party) for side, party in readers), now=now)
    return comment


def _refuse_if_figures_changed(mismatch: Mismatch, version: str, viewer: Viewer, now: datetime) -> None:
    rows = lock_days(Mismatch.objects.filter(pk=mismatch.pk))
    [record] = mismatch_records(for_listing(rows), viewer, now)
    shown = shown_figures(record)
    version = version[: len(shown.version)]  # A clerk's goes on to the review, which is beside the point.
    refuse_if_stale(with_editor(shown, record, version, viewer), version)


def _thread_url(mismatch: Mismatch) -> str:
    return f"{reverse('desk:mismatch', args=[mismatch.pk])}#comments"


def _comment_notice(comment: Comment, side: Mismatch, party: str) -> Notice:
    names = HolderNames([side.party, side.other_party])
    params = {
        "writer_phrase": A_COMPANY if comment.party else THE_TSO,
        "company": writer_of(comment, names, to=party or comment.party).name or comment.party,
        "text": Truncator(" ".join(comment.text.split())).chars(120),
        "comment": comment.pk,  # So that the same words again are news.
    }
    return Notice(
        key=f"comment:{side.pk}:{party}",
        topic=Topic.MISMATCH,
        party=party,
        area=side.area,
        message=COMMENTED,
        params=notice_params(side, names) | params,
        url=_thread_url(side),
    )
