"""Every way in which a dispute or a case changes its state. docs/billing.md shows the same tables."""

from typing import NamedTuple

from billing.models import Case, CaseState, Dispute, DisputeOutcome, DisputeState
from billing.models.cases import UNDECIDED
from billing.models.disputes import UNDER_DISCUSSION
from billing.operations.guards import NOT_PENDING
from settlement.problems import Refused


class Transition(NamedTuple):
    sources: tuple[str, ...]
    target: str


DISPUTE_TRANSITIONS = {
    "ask": Transition(UNDER_DISCUSSION, DisputeState.ASKED),
    "withdraw": Transition(UNDER_DISCUSSION, DisputeState.WITHDRAWN),
    "answer": Transition(UNDER_DISCUSSION, DisputeState.ANSWERED),
    "reject": Transition(UNDER_DISCUSSION, DisputeState.REJECTED),
    "uphold": Transition(UNDER_DISCUSSION, DisputeState.UPHELD),
    "move": Transition((DisputeState.UPHELD,), DisputeState.UPHELD),
    "correct": Transition((DisputeState.UPHELD,), DisputeOutcome.CORRECTED),
    "end": Transition((DisputeState.UPHELD,), DisputeOutcome.UNCHANGED),
}
CASE_TRANSITIONS = {
    "load": Transition((CaseState.OPEN,), CaseState.OPEN),
    "revise": Transition(UNDECIDED, CaseState.OPEN),
    "request": Transition((CaseState.OPEN,), CaseState.REQUESTED),
    "send back": Transition((CaseState.REQUESTED,), CaseState.OPEN),
    "approve": Transition((CaseState.REQUESTED,), CaseState.APPROVED),
    "issue": Transition((CaseState.APPROVED,), CaseState.ISSUED),
    "fail": Transition((CaseState.APPROVED,), CaseState.REQUESTED),
    "close": Transition((CaseState.OPEN,), CaseState.CLOSED),
    "close the rest": Transition((CaseState.OPEN,), CaseState.ISSUED),
}


def allows(record: Case | Dispute, event: str) -> bool:
    if isinstance(record, Case):
        return record.state in CASE_TRANSITIONS[event].sources
    return record.status in DISPUTE_TRANSITIONS[event].sources


def require(record: Case | Dispute, event: str) -> None:
    if not allows(record, event):
        raise Refused.because(NOT_PENDING)


def apply(record: Case | Dispute, event: str, **columns: object) -> None:
    """Stores the event's state together with `columns`, or raises Refused if the stored state forbids it."""
    rows = type(record).objects.filter(pk=record.pk)
    record.refresh_from_db(from_queryset=rows.select_for_update())  # type: ignore[arg-type]
    require(record, event)
    target = (CASE_TRANSITIONS if isinstance(record, Case) else DISPUTE_TRANSITIONS)[event].target
    rows.update(**{"outcome" if target in DisputeOutcome.values else "state": target}, **columns)
    record.refresh_from_db()
