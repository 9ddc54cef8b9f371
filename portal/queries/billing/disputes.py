"""Disputes, as a viewer may see them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from django.db.models import Max, Q, QuerySet
from django.utils.translation import gettext, gettext_noop

from billing.models import (
    BillingState,
    Case,
    CaseState,
    Difference,
    Dispute,
    DisputeMessage,
    DisputeOutcome,
    DisputeState,
    Document,
)
from billing.models.billings import PENDING
from billing.queries.disputes import billing_that_alters, seems_to_correct, waiting_disputes
from portal.access import Viewer, viewer_of, visible
from portal.models import User
from portal.queries.billing.case_versions import last_editor
from portal.queries.shown import Editor, Fact, Shown

STATUS_LABELS = dict(DisputeState.choices + DisputeOutcome.choices)


@dataclass(frozen=True)
class DisputeRecord:
    id: int
    document: Document
    tax_rate: int
    date: date | None
    slot: int | None
    state: str
    is_open: bool
    opened_at: datetime
    closed_at: datetime | None
    outcome: str | None
    reason: str
    ended_at: datetime | None
    corrections: list[Document]  # Those that are its outcome.
    shown: Shown
    # The rest are only for the clerks of the document's area.
    case_id: int | None
    is_case_finished: bool
    has_proposed_correction: bool

    @property
    def is_waiting(self) -> bool:
        return self.state == DisputeState.UPHELD and not self.outcome

    def get_state_display(self) -> str:
        return str(STATUS_LABELS[self.outcome or self.state])


def disputes_for(user: User) -> QuerySet[Dispute]:
    """Returns the disputes that the user may see, newest first, with all that `dispute_record` reads."""
    return (
        visible(user, Dispute).select_related("document", "case").defer("document__content").order_by("-pk")
    )


def _ledger(row: Document | Difference) -> tuple[str, str]:
    return row.contract, row.party


def _pending_amounts(disputes: Sequence[Dispute]) -> dict[int, int]:
    """Returns, by waiting dispute, the yen with tax that its contract's month is about to be corrected by."""
    waiting = [one for one in disputes if one.status == DisputeState.UPHELD]
    rows = Difference.objects.filter(
        billing__state__in=PENDING, contract__in={one.document.contract for one in waiting}
    ).select_related("billing")
    nets = {(row.billing.month, *_ledger(row)): row.net_with_tax for row in rows}
    keys = {one.pk: (one.document.month, *_ledger(one.document)) for one in waiting}
    return {pk: nets[key] for pk, key in keys.items() if key in nets}


def _last_editor(dispute: Dispute, is_clerk: bool, user_id: int | None) -> Editor | None:
    """A party knows the clerks by their messages alone."""
    if is_clerk and dispute.case and not dispute.outcome:
        return last_editor(dispute.case, user_id, [dispute.pk])
    message = dispute.messages.latest("pk")
    return None if dispute.outcome and not dispute.reason else Editor(message.sender, message.sent_at)


def shown_disputes(
    disputes: Sequence[Dispute], clerk_of: Collection[str], user_id: int | None
) -> list[Shown]:
    """A clerk's decision on an upheld dispute also rests on its case, and on its contract's new amounts."""
    messages = DisputeMessage.objects.filter(dispute__in=disputes).values_list("dispute")
    last_messages, amounts = dict(messages.annotate(Max("pk"))), _pending_amounts(disputes)
    found = []
    for dispute in disputes:
        facts = [
            Fact(gettext_noop("State"), dispute.status, STATUS_LABELS[dispute.status]),
            Fact(gettext_noop("Messages"), last_messages[dispute.pk], ""),
        ]
        is_clerk = dispute.document.area in clerk_of
        if is_clerk and dispute.status == DisputeState.UPHELD:
            facts.append(Fact(gettext_noop("Case"), dispute.case_id, str(dispute.case_id)))
            facts.append(Fact(gettext_noop("The contract's difference, with tax"), amounts.get(dispute.pk)))
        subject = gettext("Dispute %(id)s") % {"id": dispute.pk}
        found.append(Shown(subject, facts, partial(_last_editor, dispute, is_clerk, user_id)))
    return found


def _corrections(disputes: Sequence[Dispute]) -> dict[int, list[Document]]:
    corrected = [one for one in disputes if one.outcome == DisputeOutcome.CORRECTED]
    documents = Document.objects.filter(
        billing__in={one.billing_id for one in corrected},
        contract__in={one.document.contract for one in corrected},
    )
    found: dict[tuple[object, ...], list[Document]] = defaultdict(list)
    for document in documents.defer("content").order_by("serial"):
        found[document.billing_id, *_ledger(document)].append(document)
    return {one.pk: found[one.billing_id, *_ledger(one.document)] for one in corrected}


def dispute_records(viewer: Viewer, disputes: Iterable[Dispute]) -> list[DisputeRecord]:
    rows, records = list(disputes), []
    corrections = _corrections(rows)
    for dispute, shown in zip(rows, shown_disputes(rows, viewer.areas, viewer.user.pk), strict=True):
        case = dispute.case if dispute.document.area in viewer.areas else None
        record = DisputeRecord(
            id=dispute.pk,
            document=dispute.document,
            tax_rate=dispute.tax_rate,
            date=dispute.date,
            slot=dispute.slot,
            state=dispute.state,
            is_open=dispute.is_open,
            opened_at=dispute.opened_at,
            closed_at=dispute.closed_at,
            outcome=dispute.outcome or None,
            reason=dispute.reason,
            ended_at=dispute.ended_at,
            corrections=corrections.get(dispute.pk, []),
            shown=shown,
            case_id=case.pk if case else None,
            is_case_finished=bool(case and case.finished_at),
            has_proposed_correction=bool(case and dispute.billing_id and not dispute.outcome),
        )
        records.append(record)
    return records


def dispute_record(viewer: Viewer, dispute: Dispute) -> DisputeRecord:
    return dispute_records(viewer, [dispute])[0]


class Correctable(NamedTuple):
    """A waiting dispute whose contract has a difference in its case."""

    dispute: Dispute
    seems_corrected: bool


def correctable_disputes(user: User, case: Case) -> list[Correctable]:
    """Returns the disputes of an open case that a clerk may say its amounts correct."""
    if case.state != CaseState.OPEN:
        return []
    proposed = case.billings.filter(state=BillingState.PROPOSED)
    return [
        Correctable(dispute, seems_to_correct(billing, dispute))
        for dispute in waiting_disputes().filter(case=case, document__area__in=viewer_of(user).areas)
        if (billing := billing_that_alters(dispute, proposed))
    ]


def disputable_documents(user: User) -> QuerySet[Document]:
    """Returns the documents that are addressed to one of the user's parties."""
    return visible(user, Document).filter(party__in=viewer_of(user).parties)


def count_unanswered(viewer: Viewer) -> int:
    """Returns how many disputes wait for the viewer as a clerk, without those that are in a case's hands."""
    left = Q(state=DisputeState.UPHELD, outcome="", case__finished_at__isnull=False)
    waiting = Dispute.objects.filter(Q(state=DisputeState.ASKED) | left, document__area__in=viewer.areas)
    return waiting.count() if viewer.areas else 0
