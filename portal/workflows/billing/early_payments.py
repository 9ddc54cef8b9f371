"""The question about a payment that is dated before its document was issued."""

from collections.abc import Iterable
from datetime import date
from enum import Enum, auto

from django.utils.translation import gettext_noop

from billing.models import Document
from settlement.problems import Problem, Refused
from settlement.vocabulary import japan_date

EARLY = gettext_noop("The payment is dated %(paid)s, before %(number)s was issued on %(issued)s.")


class Ask(Enum):
    """When such a payment is held back until its sender confirms it."""

    ALWAYS = auto()
    BEFORE_CHARGE_DATE = auto()  # A program may go by the charge date, which a late bill used to bear.
    NEVER = auto()


class EarlyPayment(Refused):
    """Nothing was recorded, since the date needs confirming."""

    def __init__(self, problems: Iterable[Problem], paid_date: date) -> None:
        super().__init__(problems)
        self.paid_date = paid_date


def early_notes(document_ids: Iterable[int], paid_date: date, ask: Ask) -> list[Problem]:
    """Returns a note for each document that was really issued after that day, or raises EarlyPayment."""
    notes, questions = [], []
    rows = Document.objects.filter(pk__in=document_ids).select_related("billing")
    for document in rows.defer("content").order_by("area", "serial"):
        issued_at = document.billing.issued_at
        issued = japan_date(issued_at) if issued_at else document.issue_date
        if paid_date >= issued:
            continue
        notes.append(Problem.of(EARLY, paid=paid_date, number=document.number, issued=issued))
        charge_date = document.charge_date or document.issue_date
        if ask is Ask.ALWAYS or (ask is Ask.BEFORE_CHARGE_DATE and paid_date < charge_date):
            questions.append(notes[-1])
    if questions:
        raise EarlyPayment(questions, paid_date)
    return notes
